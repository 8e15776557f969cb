// The panel's first tab: what is chosen and what can be done with it, or else the whole day.

import { activity, journey } from "../report/chart.js";
import { clock, html, money } from "../report/dom.js";
import { adviceBox } from "./advice.js";
import { aimAt, drop } from "./carry.js";
import { choose, cutBefore, tripsOf } from "./choice.js";
import { ACTIONS } from "./commands.js";
import { faultsOf, piecesOf, spanOf } from "./day.js";
import { keyCap } from "./dialogs.js";
import { limitList } from "./faults.js";
import {
  button,
  buttons,
  enabledIf,
  facts,
  faultList,
  figureTable,
  hours,
  listed,
  note,
  sentence,
  signed,
  times,
  workJourney,
  workName,
} from "./parts.js";
import { app, chosenDuty, shownDay } from "./store.js";
import { chooseSquare, chosenCell, chosenLine, week } from "./week.js";

/** @param {Command} command */
function actionButton({ label, keys, when, run }) {
  const cap = keyCap(keys[0].replace("Shift+", "⇧"));
  cap.ariaHidden = "true";
  return button([label, cap], () => run(0), { name: keys[0], "aria-keyshortcuts": keys[0], ...enabledIf(when?.()) });
}

/** @param {Figure[]} figures */
function figureList(figures) {
  const name = (/** @type {Figure} */ figure) => html("span", {}, figure.label, html("small", {}, figure.note));
  return figureTable(
    [],
    figures.map((figure) => [name(figure), html("b", {}, figure.value)]),
  );
}

function overview() {
  const notes = [...app.state.notes, ...app.day.notes];
  return [
    html("h2", {}, "The day"),
    note(
      app.state.job?.kind === "cut"
        ? "The duties are being cut. Stop keeps the best so far."
        : "Drag a piece to another duty, or click it to cut it. The arrow keys choose, and ? lists all keys.",
    ),
    figureList(shownDay().figures),
    ...limitList(),
    notes.length ? html("h3", {}, "Notes") : null,
    html(
      "ul",
      { class: "remarks" },
      notes.map((text) => html("li", {}, text)),
    ),
  ];
}

/** @param {Piece} piece */
function tripRows(piece) {
  const day = shownDay();
  const { duty } = app.chosen;
  const rows = tripsOf([piece]).map((tasks, at) => {
    const { route, trip, id, from, start } = day.tasks[tasks[0]];
    const isCut = app.cuts.has(tasks[0]);
    const title = `${isCut ? "Join" : "Cut"} at ${from}, ${clock(start)}`;
    const text = [
      html("span", { class: "time" }, times(spanOf(day, tasks))),
      html("span", {}, route ? html("b", {}, `${route} `) : null, workJourney(day, tasks)),
    ];
    const classes = `${app.chosen.tasks.includes(tasks[0]) ? "picked" : ""} ${isCut && at ? "cut" : ""}`;
    // The keys , . and C reach these in the chart, so Tab need not walk through them.
    return html(
      "li",
      { class: classes },
      button(text, () => choose(duty, tasks), { class: "plain", title: trip || id, tabindex: -1 }),
      at
        ? button("✂", () => cutBefore(duty, tasks[0]), { class: "scissors", title, "aria-label": title, tabindex: -1 })
        : null,
    );
  });
  const name = `${piece.block ? `Block ${piece.block}` : "Other work"}, ${times(piece)}`;
  return [
    html(
      "li",
      { class: "heading" },
      button(name, () => choose(duty, piece.tasks), { class: "plain", tabindex: -1 }),
    ),
    ...rows,
  ];
}

/**
 * The duty's pieces with their trips, and what the driver does between them.
 * @param {Duty} duty
 */
function dayOf(duty) {
  const isListed = (/** @type {DutyEvent} */ { task, kind, start, end }) =>
    task < 0 && kind !== "layover" && end > start;
  const between = (/** @type {DutyEvent} */ event) => {
    const what = html(
      "span",
      {},
      activity(event),
      event.kind === "travel" ? `: ${journey(event)}` : `, ${hours(event.end - event.start)}`,
    );
    return {
      start: event.start,
      node: html("li", { class: "between" }, html("span", { class: "time" }, times(event)), what),
    };
  };
  const rows = duty.work.flatMap((piece) => {
    const starts = tripsOf([piece]).map(([task]) => shownDay().tasks[task].start);
    return tripRows(piece).map((node, at) => ({ start: starts[Math.max(at - 1, 0)], node }));
  });
  return [...rows, ...duty.events.filter(isListed).map(between)]
    .sort((a, b) => a.start - b.start)
    .map(({ node }) => node);
}

function workBox() {
  const { tasks } = app.chosen;
  if (!tasks.length || app.preview) return null;
  const { move, swap, tails, start, park } = ACTIONS;
  return html(
    "section",
    { class: "work" },
    html("b", {}, sentence(workName(app.day, tasks))),
    html("div", { class: "muted" }, workJourney(app.day, tasks)),
    buttons(
      (app.chosen.duty === null ? [move, start, ACTIONS.suggest] : [move, swap, tails, start, park]).map(actionButton),
    ),
  );
}

/** @param {Duty} duty */
function dutyDetails(duty) {
  const { suggest, lock, dissolve, spread } = ACTIONS;
  const actions = [suggest, { ...lock, label: duty.locked ? "Unlock" : "Lock" }, dissolve, spread];
  const faults = faultsOf(shownDay(), duty);
  const pay = [
    ...duty.pay,
    /** @type {const} */ (["Cost", duty.cost]),
    /** @type {const} */ (["Of it wages", duty.wages]),
  ];
  return [
    html(
      "div",
      { class: "title" },
      html("h2", {}, `Duty ${duty.id}`),
      html("span", { class: "muted" }, duty.type, duty.locked ? ", locked" : "", faults.length ? "" : " · ✓ legal"),
    ),
    faultList(faults),
    facts([
      ["On", clock(duty.start)],
      ["Off", clock(duty.end)],
      ["Spread", hours(duty.end - duty.start)],
      ["Driving", hours(duty.driving)],
      ["Paid", hours(duty.paid)],
    ]),
    app.preview ? null : buttons(actions.map(actionButton)),
    adviceBox(),
    workBox(),
    html("h3", {}, `The day, from ${duty.garage}`),
    html("ol", { class: "trips" }, dayOf(duty)),
    html("h3", {}, "Pay"),
    html(
      "div",
      { class: "pay" },
      figureTable(
        [],
        pay.map(([item, amount]) => [sentence(item), money(amount)]),
      ),
    ),
  ];
}

function openDetails() {
  const pieces = piecesOf(shownDay(), null).filter(({ tasks }) =>
    tasks.some((task) => app.chosen.tasks.includes(task)),
  );
  return [
    html("h2", {}, "Open work"),
    workBox(),
    adviceBox(),
    html("ol", { class: "trips" }, pieces.flatMap(tripRows)),
  ];
}

const WAYS = { move: "Move to", swap: "Swap with", swap_tails: "Swap from here with", new: "A new duty" };

/**
 * All legal places for the carried work, since their rows may be far out of sight.
 * @param {Carry} carry
 */
export function targetsPanel({ tasks, targets, source }) {
  const entry = (/** @type {Target} */ target, /** @type {number} */ at) => {
    const take = () => {
      aimAt({ target });
      drop();
    };
    const figures = [signed(target.paid_change, hours), signed(target.cost_change, money)];
    const text = [
      html("span", {}, `${WAYS[target.how]} `, html("b", {}, target.duty)),
      ...figures.map((own) => html("span", { class: "number" }, own)),
    ];
    return html("li", { "data-target": at }, button(text, take, { class: "plain", focus: () => aimAt({ target }) }));
  };
  const head = html(
    "li",
    { class: "muted" },
    html(
      "div",
      {},
      html("span", {}, "Cheapest first"),
      ["Paid", "Cost"].map((own) => html("span", { class: "number" }, own)),
    ),
  );
  return [
    html("h2", {}, sentence(workName(app.day, tasks))),
    note(
      targets?.length === 0
        ? "No duty can take it legally. It can still be dropped on any."
        : targets
          ? "These duties can take it. Drop it on a row of the chart, or of this list."
          : "Looking for duties that can take it…",
    ),
    faultList(source?.faults.map((fault) => `Without it, ${source.duty} ${fault}`) ?? []),
    targets?.length ? html("ol", { class: "entries", id: "targets" }, head, listed(targets, entry)) : null,
  ];
}

export function weekFaultsPanel() {
  const faults = app.lines?.faults ?? [];
  const entry = (/** @type {Lines["faults"][0]} */ { line, text }) => {
    const show = () => line !== null && chooseSquare({ weekday: 0, line, duty: null });
    return html("li", { class: "fault" }, button(sentence(text), show, { class: "plain" }));
  };
  return [
    faults.length
      ? html("ul", { class: "entries", id: "faults" }, listed(faults, entry))
      : html("p", { class: "well" }, "✓ All lines are legal."),
  ];
}

function weekDetails() {
  const [line, cell] = [chosenLine(), chosenCell()];
  if (!app.lines || !week.chosen) {
    return [
      html("h2", {}, "The week"),
      note("Drag a day to another line, to swap the two."),
      figureList(app.lines?.figures ?? []),
      ...(app.lines?.notes ?? []).map((text) => note(text)),
    ];
  }
  const { moveDay, takeOut, openDay } = ACTIONS;
  const { days } = app.lines;
  const rows = (line?.cells ?? []).map((own, weekday) => [
    days[weekday],
    own?.duty ?? "Off",
    own && times(own),
    own && hours(own.paid),
  ]);
  return [
    html(
      "div",
      { class: "title" },
      html("h2", {}, line ? `Line ${line.id}` : "In no line"),
      html("span", { class: "muted" }, line?.kind ?? "", line && !line.faults.length ? " · ✓ legal" : ""),
    ),
    faultList(line?.faults ?? []),
    html(
      "section",
      { class: "work" },
      html("b", {}, `${days[week.chosen.weekday]}: ${cell?.duty ?? "off"}`),
      cell ? html("div", { class: "muted" }, `${cell.type}, ${times(cell)}`) : null,
      buttons([moveDay, takeOut, openDay].map(actionButton)),
    ),
    line ? figureTable(["Day", "Duty", "Hours", "Paid"], rows) : null,
  ];
}

export function detailsPanel() {
  if (app.view === "week") return weekDetails();
  const duty = chosenDuty();
  if (duty) return dutyDetails(duty);
  if (app.preview && app.advice) return [adviceBox()];
  return app.chosen.tasks.length ? openDetails() : [adviceBox(), ...overview()];
}
