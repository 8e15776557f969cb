// Pins and locks: what every later edit and search must keep.

import { html } from "../report/dom.js";
import { reveal, revealWork, tripsOf } from "./choice.js";
import { button, buttons, enabledIf, listed, note, sentence } from "./parts.js";
import { edit } from "./session.js";
import { app, canEdit, focusBoard, update } from "./store.js";

/** @type {Record<string, { label: string, prompts: string[] }>} */
const KINDS = {
  together: { label: "Keep together", prompts: ["the first trip", "the trip that the same duty must have"] },
  apart: { label: "Keep apart", prompts: ["the first trip", "the trip that another duty must have"] },
  no_relief: { label: "Forbid a relief", prompts: ["the trip before which no driver may be relieved"] },
};

export function pinPrompt() {
  if (!app.pinning) return "";
  const { label, prompts } = KINDS[app.pinning.kind];
  return `${label}: choose ${prompts[app.pinning.tasks.length]}.`;
}

const isOneTrip = () => tripsOf([app.chosen]).length === 1;

/**
 * Begins a pin. A single trip that is chosen already is its first.
 * @param {string} kind
 */
export function startPin(kind) {
  update({ pinning: { kind, tasks: [] }, view: "duties", panel: "pins" });
  focusBoard();
  if (isOneTrip()) pinChosen();
}

/** Takes the chosen trip for the pin that is being made. */
export function pinChosen() {
  const [task] = app.chosen.tasks;
  if (!app.pinning || !isOneTrip() || app.pinning.tasks.includes(task)) return;
  const { kind } = app.pinning;
  const tasks = [...app.pinning.tasks, task];
  const isWhole = tasks.length === KINDS[kind].prompts.length;
  update({ pinning: isWhole ? null : { kind, tasks } });
  if (isWhole) edit({ op: kind, tasks });
}

export function pinsPanel() {
  const can = enabledIf(canEdit());
  const locked = [...app.day.duties.values()].filter((duty) => duty.locked).map(({ id }) => id);
  /** @type {(text: string, show: () => void, label: string, removal: Edit) => HTMLElement} */
  const entry = (text, show, label, removal) =>
    html(
      "li",
      {},
      button(text, show, { class: "plain" }),
      button(label, () => edit(removal), can),
    );
  return [
    note(
      "Pins are saved with the schedule, and bind every later search. An edit by hand that breaks one shows a fault.",
    ),
    buttons(Object.entries(KINDS).map(([kind, { label }]) => button(label, () => startPin(kind), can))),
    html("h3", {}, "Pins"),
    app.day.pins.length ? null : note("There are none."),
    html(
      "ul",
      { class: "entries", id: "pins" },
      listed(app.day.pins, (pin) =>
        entry(sentence(pin.text), () => revealWork(pin), "Remove", { op: "unpin", index: pin.index }),
      ),
    ),
    html("h3", {}, "Locked duties"),
    locked.length ? null : note("There are none. A locked duty changes neither by hand nor by the solver."),
    html(
      "ul",
      { class: "entries", id: "locks" },
      listed(locked, (id) => entry(id, () => reveal(id), "Unlock", { op: "unlock", duties: [id] })),
    ),
    locked.length > 1 ? buttons(button("Unlock all", () => edit({ op: "unlock", duties: locked }), can)) : null,
  ];
}
