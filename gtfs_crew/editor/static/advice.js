// Suggestions: a few ranked ways to mend a duty, a fault or an open piece.

import { html } from "../report/dom.js";
import { call } from "./api.js";
import { faultsOf, withDelta } from "./day.js";
import { button, buttons, changeText, note, workName } from "./parts.js";
import { complain, edit, inTurn } from "./session.js";
import { app, chosenDuty, focusBoard, update } from "./store.js";

/**
 * @param {string} about What they are for, in words.
 * @param {{ duty?: string, tasks?: number[] }} subject
 */
export async function advise(about, subject) {
  /** @type {typeof app.advice} */
  const advice = { about, suggestions: null, note: "" };
  update({ advice, preview: null, panel: app.panel === "faults" ? "faults" : "details" });
  const answer = await call("suggest", { day: app.day.index, ...subject }).catch(complain);
  if (app.advice !== advice) return;
  update({ advice: answer ? { about, ...answer } : null });
  /** @type {HTMLElement | null} */ (document.querySelector(".advice .actions button"))?.focus();
}

/** A duty with a fault is mended as a whole. Of a legal one, the chosen work is given away. */
export function adviseOnChosen() {
  const { tasks } = app.chosen;
  const duty = chosenDuty();
  if (duty && (faultsOf(app.day, duty).length || !tasks.length)) return advise(duty.id, { duty: duty.id });
  return advise(workName(app.day, tasks), { tasks });
}

/** @param {Suggestion} suggestion */
function look(suggestion) {
  return inTurn(async () => {
    /** @type {Trial} */
    const trial = await call("try", { day: app.day.index, edit: suggestion.edit });
    const take = { label: "Take it", run: () => edit(suggestion.edit) };
    const leave = { label: "Back", run: () => update({ preview: null }) };
    const text = `${suggestion.label} · ${changeText(trial)}`;
    update({ view: "duties", preview: { day: withDelta(app.day, trial), text, take, leave } });
  });
}

/** @type {(suggestion: Suggestion, at: number) => HTMLElement} */
function card(suggestion, at) {
  const take = () => edit(suggestion.edit).then(focusBoard);
  return html(
    "li",
    {},
    html("div", {}, suggestion.label),
    html("div", { class: "muted" }, changeText(suggestion), suggestion.mends ? "" : " · leaves a fault"),
    buttons(
      html("span", { class: "muted" }, `Touches ${suggestion.touched.join(", ")}`),
      button("Look", () => look(suggestion).then(() => document.getElementsByName(`take ${at}`)[0]?.focus())),
      button("Take", take, { name: `take ${at}` }),
    ),
  );
}

export function adviceBox() {
  if (!app.advice) return null;
  const { about, suggestions } = app.advice;
  const close = button("×", () => update({ advice: null, preview: null }), { "aria-label": "Close the suggestions" });
  return html(
    "section",
    { class: "advice" },
    html("div", { class: "title" }, html("h3", {}, `Suggestions for ${about}`), close),
    suggestions ? html("ol", { class: "cards" }, suggestions.map(card)) : note("Looking…"),
    app.advice.note ? note(app.advice.note) : null,
  );
}
