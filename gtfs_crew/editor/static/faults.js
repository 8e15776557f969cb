// The list of faults, and of the limits on the whole schedule.

import { html } from "../report/dom.js";
import { adviceBox, advise } from "./advice.js";
import { revealWork } from "./choice.js";
import { button, enabledIf, listed, note, sentence, workName } from "./parts.js";
import { app, canEdit, say, shownDay } from "./store.js";

/** @param {Fault} fault */
function mend(fault) {
  revealWork(fault);
  if (fault.duty !== null) advise(fault.duty, { duty: fault.duty });
  else if (fault.tasks.length) advise(workName(app.day, fault.tasks), { tasks: fault.tasks });
  else advise("the limits", {});
}

/** Chooses the duty or the open piece of the next fault. */
export function nextFault() {
  const { duty, tasks } = app.chosen;
  const faults = shownDay().faults.filter((fault) => fault.duty !== null || fault.tasks.length);
  const at = faults.findLastIndex((fault) => (duty === null ? fault.tasks.includes(tasks[0]) : fault.duty === duty));
  const next = faults[(at + 1) % faults.length];
  if (!next) return say("No duty has a fault, and no work is open.");
  revealWork(next);
  say(sentence(next.text), true);
}

/** @param {Fault} fault */
function entry(fault) {
  const isMendable = fault.duty !== null || fault.tasks.length > 0 || fault.kind === "limit";
  return html(
    "li",
    { class: "fault" },
    button(sentence(fault.text), () => revealWork(fault), { class: "plain" }),
    isMendable ? button("Mend", () => mend(fault), enabledIf(canEdit())) : null,
  );
}

export function limitList() {
  const { limits } = shownDay();
  if (!limits.length) return [];
  const line = (/** @type {Day["limits"][0]} */ { text, met, hard }) =>
    html("li", { class: met ? "met" : "fault" }, html("span", {}, sentence(text), hard ? "" : " (soft)"));
  return [html("h3", {}, "Limits on the schedule"), html("ul", { class: "entries", id: "limits" }, limits.map(line))];
}

export function faultsPanel() {
  const { faults } = shownDay();
  return [
    adviceBox(),
    faults.length ? null : html("p", { class: "well" }, "✓ All work is in legal duties."),
    html("ul", { class: "entries", id: "faults" }, listed(faults, entry)),
    faults.length
      ? note("Each open task counts as one fault. A schedule with faults can be saved, as incomplete.")
      : null,
    ...limitList(),
  ];
}
