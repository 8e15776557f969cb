// Re-optimising some duties or all, and trying other rules.

import { html } from "../report/dom.js";
import { call } from "./api.js";
import { reveal } from "./choice.js";
import { withDelta } from "./day.js";
import { button, buttons, counted, enabledIf, faultList, figureTable, form, listed, note, sentence } from "./parts.js";
import { edit, inTurn, steer } from "./session.js";
import { app, canEdit, focusBoard, isRunning, update } from "./store.js";

/** @type {number | null} */
let chosenSeconds = null;
/** A large day needs longer for a bound that says something. */
const seconds = () => chosenSeconds ?? (app.day.tasks.length < 1500 ? 10 : app.day.tasks.length < 5000 ? 30 : 60);

/**
 * @param {string[] | null} duties Null for all that are not locked.
 * @param {Record<string, string> | null} changes Of the rules, for a what-if.
 */
export const solve = (duties, changes = null) =>
  steer("solve", { duties, seconds: seconds(), changes }).then(focusBoard);

function timeLimit() {
  const input = (/** @type {{ target: HTMLSelectElement }} */ { target }) => {
    chosenSeconds = Number(target.value);
  };
  const options = [3, 10, 30, 60, 300, 900].map(
    (own) => new Option(own < 60 ? `${own} s` : `${own / 60} min`, String(own), false, own === seconds()),
  );
  return html("label", { class: "field" }, "Search for at most", html("select", { name: "seconds", input }, options));
}

/**
 * The day as it is beside what the solver has found.
 * @param {Proposal} proposal
 */
function proposalView({ comparison, range, changes }) {
  const rows = comparison.map((row) => [row.label, row.old, row.new, row.change]);
  const entry = (/** @type {Proposal["changes"][0]} */ { duty, change, text }) =>
    html(
      "li",
      {},
      button([html("b", {}, duty), ` ${change}${text ? `: ${text}` : ""}`], () => reveal(duty), { class: "plain" }),
    );
  return [
    range ? html("p", { class: "well", id: "range" }, range.text) : null,
    html("div", { id: "comparison" }, figureTable(["", "Now", "Proposed", "Change"], rows)),
    changes.length ? html("h3", {}, "Changes") : null,
    html("ul", { class: "entries" }, listed(changes, entry)),
  ];
}

export function optimisePanel() {
  if (app.preview?.proposal) return proposalView(app.preview.proposal);
  const free = [...app.day.duties.values()].filter((duty) => !duty.locked).map(({ id }) => id);
  const ticked = free.filter((id) => app.ticked.has(id));
  const can = (/** @type {unknown} */ also) => enabledIf(canEdit() && also);
  return [
    note(
      "The solver cuts duties anew, with the open work, and keeps all locks and pins. You see its changes before you take them.",
    ),
    timeLimit(),
    html("h3", {}, "The ticked duties"),
    note(
      ticked.length
        ? ticked.slice(0, 30).join(", ") + (ticked.length > 30 ? " …" : "")
        : "Tick the box before a duty, or press Space on it.",
    ),
    buttons(
      button(`Re-optimise ${counted(ticked.length, "duty", "duties")}`, () => solve(ticked), {
        name: "ticked",
        ...can(ticked.length),
      }),
      button("Lock them", () => edit({ op: "lock", duties: ticked }), can(ticked.length)),
      button("Untick", () => update({ ticked: new Set() }), enabledIf(app.ticked.size)),
    ),
    html("h3", {}, "All the rest"),
    note(`${counted(free.length, "duty is", "duties are")} free, and ${app.day.duties.size - free.length} locked.`),
    buttons(button("Re-optimise all that is not locked", () => solve(null), { class: "primary", ...can(true) })),
  ];
}

/** The what-if's form, for one revision of one day. */
const trial = {
  of: "",
  name: "",
  /** @type {RuleValue[]} */
  values: [],
  /** @type {Map<string, string>} */
  typed: new Map(),
  search: "",
  /** @type {{ duty: string, faults: string[] }[]} */
  broken: [],
  /** @type {Preview | null} */
  preview: null,
};

function loadRules() {
  const of = [app.day.index, app.state.revision].join();
  if (trial.of === of) return;
  trial.of = of;
  inTurn(async () => {
    Object.assign(trial, await call(`rules?day=${app.day.index}`));
    update();
  });
}

function changedRules() {
  const now = new Map(trial.values.map(({ key, value }) => [key, value]));
  return Object.fromEntries([...trial.typed].filter(([key, text]) => text.trim() && text.trim() !== now.get(key)));
}

function seeWhatBreaks() {
  const changes = changedRules();
  if (!Object.keys(changes).length) return;
  inTurn(async () => {
    const answer = await call("what-if", { day: app.day.index, changes });
    const take = { label: "Re-optimise under these rules", run: () => solve(null, changes) };
    const leave = { label: "Back", run: () => update({ preview: null }) };
    trial.broken = answer.broken;
    trial.preview = { day: withDelta(app.day, answer), text: answer.text, take, leave };
    update({ view: "duties", preview: trial.preview });
  });
}

/** @param {RuleValue} rule */
function ruleField({ key, value, original }) {
  const input = (/** @type {{ target: HTMLInputElement }} */ { target }) => {
    trial.typed.set(key, target.value);
    update({ preview: null });
  };
  const text = trial.typed.get(key) ?? value;
  const was = text === value ? (value === original ? null : `opened with ${original}`) : value && `now ${value}`;
  return html(
    "label",
    { class: `field rule${text === value ? "" : " changed"}` },
    html(
      "span",
      {},
      key.split(/(?<=\.)/).flatMap((word) => [word, html("wbr")]),
      was ? html("small", {}, was) : null,
    ),
    html("input", { name: key, value: text, input, autocomplete: "off", spellcheck: false }),
  );
}

function ruleFields() {
  const wanted = trial.search.trim();
  const changed = changedRules();
  const added = [...trial.typed.keys()].filter((key) => !trial.values.some((rule) => rule.key === key));
  const rules = [...trial.values, ...added.map((key) => ({ key, section: "added", value: "", original: "" }))];
  const shown = rules.filter(({ key }) => key.toLowerCase().includes(wanted.toLowerCase()) || key in changed);
  if (wanted.includes(".") && !rules.some(({ key }) => key.includes(wanted))) {
    shown.push({ key: wanted, section: "added", value: "", original: "" });
  }
  return shown.flatMap((rule, at) => [
    rule.section === shown[at - 1]?.section ? null : html("h3", {}, sentence(rule.section.replaceAll("_", " "))),
    ruleField(rule),
  ]);
}

export function whatIfPanel() {
  const changes = changedRules();
  const summary = Object.entries(changes).map(([key, text]) => html("li", {}, html("span", {}, `${key} = ${text}`)));
  if (app.preview?.proposal) return [html("ul", { class: "entries" }, summary), ...proposalView(app.preview.proposal)];
  loadRules();
  if (app.preview && app.preview === trial.preview) {
    const entry = (/** @type {(typeof trial.broken)[0]} */ { duty, faults }) =>
      html(
        "li",
        {},
        html(
          "div",
          {},
          button(duty, () => reveal(duty), { class: "link" }),
          faultList(faults),
        ),
      );
    return [
      html("ul", { class: "entries" }, summary),
      timeLimit(),
      buttons(button("Take these rules, and keep the duties", () => edit({ op: "rules", changes }))),
      html("h3", {}, trial.broken.length ? "Duties that would break" : "No duty would break"),
      html("ul", { class: "entries", id: "broken" }, listed(trial.broken, entry)),
    ];
  }
  const input = (/** @type {{ target: HTMLInputElement }} */ { target }) => {
    trial.search = target.value;
    update();
  };
  const reset = () => {
    trial.typed.clear();
    update();
  };
  const search = { name: "find", type: "search", value: trial.search, input, autocomplete: "off" };
  return [
    form(
      seeWhatBreaks,
      html(
        "div",
        { class: "sticky" },
        html("input", { ...search, placeholder: "Find a rule, or type a new key", "aria-label": "Find a rule" }),
        buttons(
          html("button", { class: "primary", ...enabledIf(summary.length && !isRunning()) }, "See what breaks"),
          button("Reset", reset, enabledIf(summary.length)),
        ),
      ),
      note(
        `Rules: ${trial.name}. Write values as in a rules file; "none" removes one. Your rules file stays as it is.`,
      ),
      ruleFields(),
    ),
  ];
}
