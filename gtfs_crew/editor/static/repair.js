// Repairing the day in progress: say what has happened, compare up to three plans, and take one.

import { clock, html, money } from "../report/dom.js";
import { call } from "./api.js";
import { unpackDay } from "./day.js";
import { button, buttons, counted, enabledIf, form, note, sentence } from "./parts.js";
import { change, inTurn } from "./session.js";
import { app, canEdit, chosenDuty, say, update } from "./store.js";

/** @typedef {{ kind: string, values: string[] }} Incident */

/** @type {(id: string, time: string) => string} */
const since = (id, time) => (time ? `${id}@${time}` : id);

/**
 * The fields of each kind, of which one in brackets may stay empty, and how the command line would write them.
 * @type {Record<string, { label: string, fields: string[], text: (...values: string[]) => string }>}
 */
const KINDS = {
  absent: { label: "Absent", fields: ["Duty", "(from)"], text: since },
  cancel: { label: "Cancelled", fields: ["Trip"], text: (trip) => trip },
  delay: { label: "Late", fields: ["Trip", "Minutes"], text: (trip, minutes) => `${trip}=${minutes}` },
  cut: {
    label: "Cut short",
    fields: ["Trip", "(first stop)", "(last stop)"],
    text: (trip, first, last) => `${trip}=${first}..${last}`,
  },
  add: {
    label: "Extra trip",
    fields: ["Its id", "Route", "First stop", "Leaves", "Last stop", "Arrives"],
    text: (id, route, first, leaves, last, arrives) => `${id}=${route},${first}@${leaves},${last}@${arrives}`,
  },
  breakdown: { label: "Out of service", fields: ["Block", "(from)"], text: since },
};

const repair = {
  now: "",
  /** @type {Incident[]} */
  incidents: [],
  /** @type {{ id: number, plans: Plan[], of: Day, shown: number } | null} */
  answer: null,
};

/**
 * A new line of the form, about what is chosen in the chart.
 * @param {string} kind
 */
function add(kind) {
  const task = app.day.tasks[app.chosen.tasks[0]];
  const { fields } = KINDS[kind];
  const chosen = { Duty: chosenDuty()?.id, Trip: task?.trip, Block: task?.block }[fields[0]];
  const at = repair.incidents.push({ kind, values: fields.map((_, number) => (number ? "" : (chosen ?? ""))) }) - 1;
  update();
  document.getElementsByName(`${at} ${fields[chosen ? 1 : 0] ?? fields[0]}`)[0].focus();
}

/** @type {(name: string, label: string, value: string, set: (text: string) => void) => HTMLElement} */
function field(name, label, value, set) {
  const input = (/** @type {{ target: HTMLInputElement }} */ { target }) => set(target.value);
  return html("input", {
    name,
    value,
    input,
    placeholder: label,
    "aria-label": label,
    required: label.startsWith("(") ? null : "",
    autocomplete: "off",
  });
}

/** @type {(incident: Incident, at: number) => HTMLElement} */
function incidentLine(incident, at) {
  const { label, fields } = KINDS[incident.kind];
  const remove = () => {
    repair.incidents.splice(at, 1);
    update();
  };
  const input = (/** @type {string} */ name, /** @type {number} */ number) =>
    field(`${at} ${name}`, name, incident.values[number], (text) => incident.values.splice(number, 1, text));
  return html(
    "div",
    { class: "field incident" },
    html("span", {}, label),
    html("div", {}, fields.map(input)),
    button("×", remove, { "aria-label": "Remove" }),
  );
}

function findPlans() {
  const told = (/** @type {string} */ wanted) =>
    repair.incidents
      .filter(({ kind }) => kind === wanted)
      .map(({ kind, values }) => KINDS[kind].text(...values.map((value) => value.trim())));
  const incidents = Object.fromEntries(Object.keys(KINDS).map((kind) => [kind, told(kind)]));
  say("Looking for plans…");
  inTurn(async () => {
    const request = { revision: app.state.revision, day: app.day.index, now: repair.now.trim(), ...incidents };
    repair.answer = { ...(await call("repair", request)), of: app.day, shown: 0 };
    say(`Found ${counted(repair.answer?.plans.length ?? 0, "plan")}.`);
    await look(0);
  });
}

/**
 * Today's duties on the tasks of a plan, which has fewer or later trips. One that is the same is the plan's own.
 * @param {Day} planned
 */
function dutiesBefore(planned) {
  const positions = new Map(planned.tasks.map(({ id }, at) => [id, at]));
  const moved = (/** @type {number[]} */ tasks) => tasks.flatMap((task) => positions.get(app.day.tasks[task].id) ?? []);
  const looks = (/** @type {Duty} */ duty) => duty.events.map(({ kind, start, trip }) => [kind, start, trip]).join();
  const before = [...app.day.duties.values()].map((duty) => {
    const after = planned.duties.get(duty.id);
    if (after && looks(after) === looks(duty)) return after;
    const work = duty.work.map((piece) => ({ ...piece, tasks: moved(piece.tasks) }));
    return { ...duty, work, tasks: moved(duty.tasks).sort((a, b) => a - b) };
  });
  return new Map(before.map((duty) => [duty.id, duty]));
}

/** @param {number} shown */
async function look(shown) {
  const { answer } = repair;
  if (!answer) return;
  const [plan, asked] = [answer.plans[shown], { id: answer.id, plan: shown }];
  const day = unpackDay(await call("repair/look", asked));
  async function accept() {
    await change("repair/accept", asked);
    if (app.day === answer?.of) return;
    Object.assign(repair, { incidents: [], answer: null });
    update({ panel: "repair" });
  }
  const take = { label: "Take this plan", run: accept };
  const leave = { label: "Back", run: () => update({ preview: null, chosen: { duty: null, tasks: [] } }) };
  answer.shown = shown;
  const preview = { day, before: dutiesBefore(day), text: `Plan ${shown + 1}: ${plan.title}`, take, leave };
  update({ preview, view: "duties", chosen: { duty: null, tasks: [] } });
}

/** @param {Pick<Plan, "instructions" | "notes">} plan */
function instructions(plan) {
  const line = (/** @type {Instruction} */ { duty, employee, time, text, cost }) =>
    html(
      "li",
      {},
      html("span", { class: "time" }, clock(time)),
      html(
        "div",
        {},
        html("b", {}, [duty, employee && `(${employee})`].filter(Boolean).join(" ")),
        ` ${sentence(text)}`,
        cost ? html("small", {}, `extra cost ${money(cost)}`) : null,
      ),
    );
  return [
    html("h3", {}, "Instructions"),
    plan.instructions.length ? null : note("No one needs to be told anything."),
    html("ol", { class: "entries", id: "instructions" }, plan.instructions.map(line)),
    ...plan.notes.map((text) => note(text)),
  ];
}

/** @type {(plan: Plan, at: number) => HTMLElement} */
function planLine({ title, extra_cost, open }, at) {
  const about = `extra cost ${money(extra_cost)} · ${open ? `⚠ ${counted(open, "task")} open` : "nothing open"}`;
  const state = { class: "plain", "aria-current": at === repair.answer?.shown ? "true" : null };
  return html(
    "li",
    {},
    button([`Plan ${at + 1}: ${title}`, html("small", {}, about)], () => inTurn(() => look(at)), state),
  );
}

export function repairPanel() {
  const { answer } = repair;
  const title = html("h2", {}, "Repair the day");
  if (app.preview?.before && answer) {
    return [
      title,
      html("ol", { class: "entries", id: "plans" }, answer.plans.map(planLine)),
      ...instructions(answer.plans[answer.shown]),
    ];
  }
  const adders = Object.entries(KINDS).map(([kind, { label }]) =>
    button(`+ ${label}`, () => add(kind), enabledIf(canEdit())),
  );
  return [
    title,
    note("What is past stays as it was driven. Choose a duty or a trip in the chart, and add what has happened to it."),
    form(
      findPlans,
      html(
        "label",
        { class: "field incident" },
        html("span", {}, "It is now"),
        field("now", "HH:MM", repair.now, (now) => Object.assign(repair, { now })),
      ),
      repair.incidents.map(incidentLine),
      buttons(adders),
      note("For several trips at once, write route:12@14:00-16:00 in place of a trip."),
      buttons(html("button", { class: "primary", ...enabledIf(canEdit()) }, "Find plans")),
    ),
    ...(app.day.instructions ? instructions({ instructions: app.day.instructions, notes: [] }) : []),
  ];
}
