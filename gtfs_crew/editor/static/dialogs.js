// The two dialogs: saving, and the help.

import { byId, html } from "../report/dom.js";
import { call } from "./api.js";
import { button, buttons, counted, form, note } from "./parts.js";
import { inTurn } from "./session.js";
import { app, say, update } from "./store.js";

const dialog = /** @type {HTMLDialogElement} */ (byId("dialog"));

/** @type {(kind: string, title: string, ...content: Child[]) => void} */
function open(kind, title, ...content) {
  const close = button("×", () => dialog.close(), { "aria-label": "Close" });
  dialog.className = kind;
  dialog.ariaLabel = title;
  dialog.replaceChildren(html("div", {}, html("div", { class: "title" }, html("h2", {}, title), close), content));
  dialog.showModal();
}

export function askToSave() {
  const { out, original } = app.state;
  /** @type {(label: string, path: string, checked: "" | null) => HTMLElement} */
  const option = (label, path, checked) =>
    html(
      "label",
      { class: "option" },
      html("input", { type: "radio", name: "where", checked }),
      html("span", {}, label, html("code", {}, path)),
    );
  const replacing = original && original !== out ? option("Replace the original", original, null) : null;
  function save() {
    const replace = Boolean(replacing?.querySelector("input")?.checked);
    dialog.close();
    say("Saving…");
    inTurn(async () => {
      const { state, text } = await call("save", { revision: app.state.revision, replace });
      update({ state });
      say(text);
    });
  }
  const { faults } = app.day.totals;
  const warning = `The schedule has ${counted(faults, "fault")}. It is saved with them, and its status is incomplete.`;
  const content = form(
    save,
    note("This writes an ordinary output folder, with its tables, report and sheets."),
    option("Write to", out, ""),
    replacing,
    faults ? html("p", { class: "well warning" }, warning) : null,
    buttons(
      button("Cancel", () => dialog.close()),
      html("button", { class: "primary", autofocus: "" }, "Save"),
    ),
  );
  open("save", "Save", content);
}

const POINTER = [
  ["Drag a piece", "Move it into a gap, or swap it with what is in its way"],
  ["… with Alt", "Swap it with the piece that you point at"],
  ["… with Shift", "Swap from here to the day's end"],
  ["Click ○ on a piece", "Cut at that relief point, or join again"],
  ["Click again", "Choose one trip; with Shift, all up to a trip"],
  ["Shift-click a row", "Tick all duties up to it"],
];

const LEGEND = [
  ["bar trip", "Trip"],
  ["bar deadhead", "Pull-out, pull-in, deadhead"],
  ["bar layover", "Layover"],
  ["bar sign_on", "Sign on, sign off"],
  ["bar travel", "Travel"],
  ["bar break", "Break"],
  ["bar wait", "Wait"],
  ["bar split", "Split"],
  ["bar other_work", "Other work"],
  ["flag fault", "Breaks a rule"],
  ["flag locked", "Locked"],
  ["flag edited", "Changed"],
  ["mark pinned", "Pinned trip"],
];

const KEY_SIGNS = { ArrowUp: "↑", ArrowDown: "↓", ArrowLeft: "←", ArrowRight: "→", Escape: "Esc" };

/** @param {string} key */
export const keyCap = (key) =>
  html(
    "kbd",
    {},
    key.replace(/Arrow\w+|Escape/, (name) => KEY_SIGNS[/** @type {"Escape"} */ (name)]),
  );

/** @param {Record<string, Command[]>} groups */
export function showHelp(groups) {
  /** @type {(title: string, rows: [Child | Child[], string][]) => HTMLElement} */
  const section = (title, rows) =>
    html(
      "section",
      {},
      html("h3", {}, title),
      html(
        "dl",
        {},
        rows.flatMap(([how, what]) => [html("dt", {}, how), html("dd", {}, what)]),
      ),
    );
  const keys = Object.entries(groups).map(([title, commands]) =>
    section(
      title,
      commands.map(({ keys, label }) => [keys.map(keyCap), label]),
    ),
  );
  const legend = LEGEND.map(([kind, name]) =>
    html("span", {}, html("span", { class: "key" }, html("i", { class: kind })), name),
  );
  const pointer = section("With the pointer", /** @type {[string, string][]} */ (POINTER));
  open(
    "help",
    "Help and keys",
    html("div", { class: "columns" }, pointer, keys),
    html("div", { class: "legend" }, legend),
  );
}
