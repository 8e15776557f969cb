// What the chart's rows show: duties, blocks, the changes of a preview, and the lanes of open work.

import { numberColumn, textColumn } from "../report/chart.js";
import { clock, html, money } from "../report/dom.js";
import { aimedDuty, counterpart, targetAt } from "./carry.js";
import { partsOf, tripsOf } from "./choice.js";
import { faultsOf, owners, piecesOf, remembered, runsOf, spanOf, split } from "./day.js";
import { hours, signed, workJourney, workName } from "./parts.js";
import { app, shownDay } from "./store.js";

/** @typedef {import("../report/chart.js").Chart<any>} AnyChart */
/** @typedef {import("./day.js").Block} Block */
/** @typedef {Span & { id: string, before?: Duty, after?: Duty }} Difference */

const WAYS = { move: "✓ move", swap: "⇄ swap", swap_tails: "⇄ rest", new: "" };

/** @type {(chart: AnyChart, kind: string, tasks: number[], label?: string) => HTMLElement} */
const mark = (chart, kind, tasks, label = "") =>
  html("i", { class: `mark ${kind}`, style: chart.place(spanOf(shownDay(), tasks)) }, label);

/** @type {(chart: AnyChart, event: DutyEvent) => HTMLElement} Work that is no trip bears its name. */
const eventBar = (chart, event) =>
  event.kind === "other_work" ? chart.bar(event.kind, event, event.trip) : chart.eventBar(event);

/**
 * The handles by which pieces are taken, with the choice, the pins, and the relief points of a chosen piece.
 * @param {AnyChart} chart
 * @param {string | null} duty
 * @param {Piece[]} pieces
 */
function handles(chart, duty, pieces) {
  const day = shownDay();
  const chosen = new Set(duty === app.chosen.duty ? app.chosen.tasks : []);
  const owner = { "data-owner": duty };
  const parts = partsOf(pieces).map((tasks) => {
    const title = `${workName(day, tasks)}\n${workJourney(day, tasks)}`;
    return html("i", {
      class: "piece",
      style: chart.place(spanOf(day, tasks)),
      title,
      ...owner,
      "data-task": tasks[0],
    });
  });
  const reliefs = pieces.flatMap((piece) => {
    const isChosen = !app.carry && piece.tasks.some((task) => chosen.has(task));
    const starts = tripsOf([piece]).map(([task]) => task);
    return starts
      .slice(1)
      .filter((task) => isChosen || app.cuts.has(task))
      .map((task) => {
        const { start, from } = day.tasks[task];
        const isCut = app.cuts.has(task);
        const title = `${isCut ? "Join" : "Cut"} at ${from}, ${clock(start)}`;
        const style = chart.place({ start, end: start });
        return html("i", { class: `relief${isCut ? " cut" : ""}`, style, title, ...owner, "data-task": task });
      });
  });
  const pins = pieces.flatMap(({ tasks }) => tasks).filter((task) => pinned(day).has(task));
  return [
    ...parts,
    ...runsOf(pieces, (task) => chosen.has(task)).map((run) => mark(chart, app.carry ? "lifted" : "chosen", run)),
    ...pins.map((task) => mark(chart, "pinned", [task])),
    ...reliefs,
  ];
}

/** @param {AnyChart} chart */
function past(chart) {
  const { start, now } = shownDay();
  return now === null ? [] : [html("i", { class: "past", style: chart.place({ start, end: Math.max(start, now) }) })];
}

const pinned = remembered((/** @type {Day} */ day) => new Set(day.pins.flatMap(({ tasks }) => tasks)));

/**
 * Where the carried work would lie in a duty, and what would leave it.
 * @param {AnyChart} chart
 * @param {Duty} duty
 */
function ghosts(chart, duty) {
  const { carry } = app;
  if (!carry?.aim || aimedDuty() !== duty.id || carry.duty === duty.id) return [];
  const after = typeof carry.trial === "object" && carry.trial?.duties.find(({ id }) => id === duty.id);
  const kept = after ? after.work.flatMap(({ tasks }) => tasks) : [...duty.tasks, ...carry.tasks];
  const swapped = carry.mode === "piece" && "duty" in carry.aim ? counterpart(carry, carry.aim) : [];
  const leaving = runsOf(duty.work, (task) => !kept.includes(task) || swapped.includes(task));
  const coming = runsOf(piecesOf(app.day, carry.duty), (task) => kept.includes(task));
  return [
    ...leaving.map((run) => mark(chart, "leaving", run)),
    ...coming.map((run) => mark(chart, "ghost", run, app.day.tasks[run[0]].block)),
  ];
}

/** @param {Duty | undefined} duty */
function flags(duty) {
  /** @type {(kind: string, title: string) => HTMLElement} */
  const flag = (kind, title) => html("i", { class: `flag ${kind}`, title, role: "img", "aria-label": title });
  const faults = duty ? faultsOf(shownDay(), duty) : [];
  return html(
    "span",
    { class: "flags" },
    faults.length ? flag("fault", faults.join("\n")) : null,
    duty?.locked ? flag("locked", "Locked") : null,
    duty?.edited && !faults.length ? flag("edited", "Changed since it was opened") : null,
  );
}

const textWidths = remembered((/** @type {Day} */ day) => {
  const duties = [...day.duties.values()];
  const id = textColumn("Duty", duties, (duty) => duty.id, 130);
  return { id: id.width, type: Math.max(textColumn("Type", duties, (duty) => duty.type, 110).width, 72) };
});

/**
 * While work is carried, a duty that can take it shows how, and the changes in place of its own figures.
 * @param {AnyChart} chart
 * @returns {import("../report/chart.js").View<Duty>}
 */
export function dutyView(chart) {
  const widths = textWidths(shownDay());
  /** @type {(duty: Duty, own: string, lit: (target: Target) => string) => string} */
  const either = (duty, own, lit) => {
    const target = targetAt(duty.id);
    return target ? lit(target) : own;
  };
  const idCell = (/** @type {Duty} */ duty) => {
    const box = { class: "tick", role: "checkbox", "aria-checked": app.ticked.has(duty.id), "aria-label": "Ticked" };
    return html("span", { class: "duty" }, html("i", box), html("b", { title: duty.id }, duty.id), flags(duty));
  };
  return {
    rowHeight: 28,
    columns: [
      { title: "Duty", width: widths.id + 36, value: (duty) => duty.id, text: idCell },
      {
        title: "Type",
        width: widths.type,
        value: (duty) => duty.type,
        text: (duty) => either(duty, duty.type, ({ how }) => WAYS[how]),
      },
      numberColumn("Start", (duty) => duty.start, clock, 60),
      {
        ...numberColumn("Paid", (/** @type {Duty} */ duty) => duty.paid, hours, 50),
        text: (duty) => either(duty, hours(duty.paid), (target) => signed(target.paid_change, hours)),
      },
      {
        ...numberColumn("Cost", (/** @type {Duty} */ duty) => duty.cost, money, 66),
        text: (duty) => either(duty, money(duty.cost), (target) => signed(target.cost_change, money)),
      },
    ],
    row: (duty) => {
      const isJudged = app.carry?.targets && app.carry.mode !== "piece" && app.carry.duty !== duty.id;
      const light = targetAt(duty.id) ? "lit" : "dim";
      const isIllegal = faultsOf(shownDay(), duty).length > 0;
      const classes = ["row", isJudged && light, aimedDuty() === duty.id && "aimed", isIllegal && "illegal"];
      return {
        class: classes.filter(Boolean).join(" "),
        "data-duty": duty.id,
        "aria-selected": duty.id === app.chosen.duty,
      };
    },
    track: (duty) => [
      ...duty.events.map((event) => eventBar(chart, event)),
      ...past(chart),
      ...handles(chart, duty.id, duty.work),
      ...ghosts(chart, duty),
    ],
  };
}

/**
 * @param {AnyChart} chart
 * @param {Block[]} blocks
 * @returns {import("../report/chart.js").View<Block>}
 */
export function blockView(chart, blocks) {
  const day = shownDay();
  const drivers = (/** @type {Block} */ { work }) => new Set(work.flatMap(({ duty }) => duty ?? [])).size;
  const isOpen = (/** @type {DutyEvent} */ { task }) => task >= 0 && !owners(day).has(task);
  return {
    rowHeight: 40,
    columns: [
      { ...textColumn("Block", blocks, (block) => block.id), width: Math.max(blockWidth(blocks), 96) },
      numberColumn("Start", (block) => block.start, clock),
      numberColumn("End", (block) => block.end, clock),
      numberColumn("Drivers", drivers, String, 72),
    ],
    row: ({ id }) => ({ "data-block": id, "aria-selected": id === day.tasks[app.chosen.tasks[0]]?.block }),
    track: ({ events, work }) => [
      ...work.map(({ piece, duty }, at) => {
        const end = work[at + 1]?.piece.start ?? day.end;
        return chart.bar("driver", { start: piece.start, end }, duty?.id ?? "open");
      }),
      ...events.map((event) => chart.eventBar(event, isOpen(event) ? "uncovered" : event.kind)),
      ...work.flatMap(({ piece, duty }) => handles(chart, duty?.id ?? null, [piece])),
    ],
  };
}

const blockWidth = remembered((/** @type {Block[]} */ blocks) => textColumn("Block", blocks, ({ id }) => id).width);

/** The duties that a preview changes, adds or removes. */
export const differences = remembered((/** @type {Day} */ day) => {
  const real = app.preview?.before ?? app.day.duties;
  const ids = new Set([...real.keys(), ...day.duties.keys()]);
  return [...ids].flatMap((id) => {
    const [before, after] = [real.get(id), day.duties.get(id)];
    const { start, end } = after ?? before ?? day;
    return before === after ? [] : [/** @type {Difference} */ ({ id, before, after, start, end })];
  });
});

/** @param {Difference} difference */
function changeName({ before, after }) {
  if (!before || !after) return before ? "removed" : "new";
  if (before.tasks.join() !== after.tasks.join()) return "changed";
  if (after.faults.length) return "illegal";
  return before.faults.length ? "now legal" : "same trips";
}

/**
 * Each changed duty as it would be. Above it is its work of now in outline, and where that would go.
 * @param {AnyChart} chart
 * @returns {import("../report/chart.js").View<Difference>}
 */
export function changeView(chart) {
  const day = shownDay();
  const heir = (/** @type {number} */ task) => owners(day).get(task)?.id;
  const departure = (/** @type {number[]} */ run) => {
    const to = heir(run[0]) ?? "open";
    return mark(chart, "was goes", run, chart.pixels(spanOf(day, run)) > 7 * to.length + 16 ? `→ ${to}` : to);
  };
  /** @type {(field: "paid" | "cost") => (difference: Difference) => number} */
  const change =
    (field) =>
    ({ before, after }) =>
      (after?.[field] ?? 0) - (before?.[field] ?? 0);
  const idCell = (/** @type {Difference} */ { id, after }) =>
    html("span", { class: "duty" }, html("b", { title: id }, id), flags(after && { ...after, edited: false }));
  return {
    rowHeight: 40,
    columns: [
      { title: "Duty", width: textWidths(day).id + 36, value: ({ id }) => id, text: idCell },
      { title: "Change", width: 78, value: changeName, text: changeName },
      numberColumn("Start", ({ start }) => start, clock, 60),
      numberColumn("Paid", change("paid"), (value) => signed(value, hours), 50),
      numberColumn("Cost", change("cost"), (value) => signed(value, money), 66),
    ],
    row: ({ id, after }) => ({
      class: after?.faults.length ? "row illegal" : "row",
      "data-duty": id,
      "aria-selected": id === app.chosen.duty,
    }),
    track: ({ id, before, after }) => [
      ...(before?.work ?? [])
        .flatMap(({ tasks }) => split(tasks, (a, b) => heir(a) !== heir(b)))
        .map((run) => (heir(run[0]) === id ? mark(chart, "was", run) : departure(run))),
      ...(after?.events ?? []).map((event) => eventBar(chart, event)),
      ...past(chart),
      ...runsOf(before && after ? after.work : [], (task) => !before?.tasks.includes(task)).map((run) =>
        mark(chart, "chosen", run),
      ),
    ],
  };
}

const LANE_GAP = 15 * 60;

/** The open pieces, in as few lanes as keep them apart. */
export const lanesOf = remembered((/** @type {Day} */ day) => {
  /** @type {Piece[][]} */
  const lanes = [];
  for (const piece of day.open.toSorted((a, b) => a.start - b.start)) {
    const free = lanes.find((lane) => lane[lane.length - 1].end + LANE_GAP <= piece.start);
    if (free) free.push(piece);
    else lanes.push([piece]);
  }
  return lanes;
});

/**
 * @param {AnyChart} chart
 * @param {number} width That of the chart's labels, so that the two have one time axis.
 * @returns {import("../report/chart.js").View<Piece[]>}
 */
export function laneView(chart, width) {
  return {
    rowHeight: 28,
    columns: [{ title: "Open", width, value: () => 0, text: () => "" }],
    row: () => ({}),
    track: (pieces) => {
      const tasks = new Set(pieces.flatMap((piece) => piece.tasks));
      return [
        ...pieces.map((piece) => mark(chart, "open", piece.tasks)),
        ...shownDay()
          .uncovered.filter(({ task }) => tasks.has(task))
          .map((event) => eventBar(chart, event)),
        ...handles(chart, null, pieces),
      ];
    },
  };
}
