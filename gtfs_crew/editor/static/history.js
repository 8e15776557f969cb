// The list of all steps, to go back or forward to any.

import { html, money } from "../report/dom.js";
import { call } from "./api.js";
import { button, enabledIf, note, sentence } from "./parts.js";
import { change, inTurn } from "./session.js";
import { app, isRunning, update } from "./store.js";

const known = { revision: -1, position: 0, steps: /** @type {Step[]} */ ([]) };
const timeOfDay = new Intl.DateTimeFormat("en-GB", { timeStyle: "short" });

/** @type {(position: number, label: string, about: string) => HTMLElement} */
function entry(position, label, about) {
  const text = [html("span", {}, sentence(label)), html("small", {}, about)];
  const state = { "aria-current": position === known.position ? "step" : null, ...enabledIf(!isRunning()) };
  const go = button(text, () => change("goto", { position }), { class: "plain", name: `step ${position}`, ...state });
  return html("li", { class: position > known.position ? "undone" : "" }, go);
}

export function historyPanel() {
  if (known.revision !== app.state.revision) {
    known.revision = app.state.revision;
    inTurn(async () => {
      Object.assign(known, await call("history"));
      update();
    });
  }
  const steps = known.steps.map(({ label, day, time, cost }, at) => {
    const where = day !== null && app.state.days.length > 1 ? app.state.days[day].label : null;
    const about = [timeOfDay.format(new Date(time)), where, cost === null ? null : `cost ${money(cost)}`];
    return entry(at + 1, label, about.filter(Boolean).join(" · "));
  });
  return [
    note("Choose a step to go back or forward to it. The steps outlast a closed tab and a stopped editor."),
    html("ol", { class: "entries", id: "steps" }, steps.toReversed(), entry(0, "As opened", "")),
  ];
}
