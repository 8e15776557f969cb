// The day's chart and the tray of open work below it: which rows they have, and moving through them.

import { Chart, MAX_ZOOM, naturalOrder } from "../report/chart.js";
import { byId, number } from "../report/dom.js";
import { aimAt, aimedDuty, counterpart, outlook, targetAt } from "./carry.js";
import { nearest, partsOf, reveal, tripsOf } from "./choice.js";
import { blocksOf, faultsOf, piecesOf, remembered, spanOf } from "./day.js";
import { changeText, counted, hours, showTip } from "./parts.js";
import { blockView, changeView, differences, dutyView, lanesOf, laneView } from "./rows.js";
import { app, onUpdate, shownDay, update } from "./store.js";

const search = /** @type {HTMLInputElement} */ (byId("search"));
const show = /** @type {HTMLSelectElement} */ (byId("show"));

/** @type {Chart<any>} */
export const chart = new Chart(byId("gantt"), sortAgain);
/** @type {Chart<Piece[]>} */
const tray = new Chart(byId("lanes"), () => {});

/** The rows' ids, from the top. An edit leaves a row where it is, until the rows are sorted again. */
let order = /** @type {string[]} */ ([]);
let orderOf = "";
/** @type {{ of: string, order: string[], top: number } | null} The rows from which a preview was opened. */
let left = null;
/** @type {string | null} */
let lastAimed = null;

function sortAgain() {
  order = [];
  chart.frame.scrollTop = 0;
  update();
}

/**
 * @template {{ id: string }} Item
 * @param {Item[]} items
 */
function inSteadyOrder(items) {
  const sorted = chart.sorted(items);
  const known = new Map(order.map((id, at) => [id, at]));
  // A new row goes after the one that it would follow.
  let place = -1;
  const places = new Map();
  for (const { id } of sorted) {
    place = known.get(id) ?? place + 1e-5;
    places.set(id, place);
  }
  const steady = sorted.toSorted((a, b) => places.get(a.id) - places.get(b.id));
  order = steady.map(({ id }) => id);
  return steady;
}

const searchText = remembered((/** @type {{ id: string, type?: string, events?: DutyEvent[] }} */ item) => {
  const words = (item.events ?? []).flatMap(({ from, to, block, trip, route }) => [from, to, block, trip, route]);
  return [...new Set([item.id, item.type, ...words])].join("\n").toLowerCase();
});

/** @type {Record<string, [string, (duty: Duty) => unknown]>} */
const FILTERS = {
  "": ["All duties", () => true],
  faults: ["With a fault", (duty) => faultsOf(shownDay(), duty).length],
  edited: ["Changed", (duty) => duty.edited],
  locked: ["Locked", (duty) => duty.locked],
  ticked: ["Ticked", (duty) => app.ticked.has(duty.id)],
};

/** @param {Duty} duty */
function passes(duty) {
  const [field, value] = show.value.split(/:(.*)/s);
  return field === "type" || field === "garage" ? duty[field] === value : FILTERS[field][1](duty);
}

const filterChoices = remembered((/** @type {Day} */ day) => {
  const choices = Object.entries(FILTERS).map(([value, [label]]) => [value, label]);
  for (const field of /** @type {const} */ (["type", "garage"])) {
    const values = [...new Set([...day.duties.values()].map((duty) => duty[field]))].sort(naturalOrder);
    if (values.length > 1) choices.push(...values.map((value) => [`${field}:${value}`, `${value} (${field})`]));
  }
  return choices;
});

function drawFilter() {
  const [choices, { value }] = [filterChoices(app.day), show];
  if (choices.map(([own]) => own).join() === [...show.options].map((option) => option.value).join()) return;
  show.replaceChildren(...choices.map(([own, label]) => new Option(label, own, false, own === value)));
}

/** A first cut is watched as a whole; any other preview shows only what it changes. */
const showsChanges = () => app.view === "duties" && Boolean(app.preview?.leave) && differences(shownDay()).length > 0;

function drawChart() {
  const day = shownDay();
  const kind = showsChanges() ? "changes" : app.view;
  const all = kind === "duties" ? [...day.duties.values()] : (kind === "blocks" ? blocksOf : differences)(day);
  chart.view =
    kind === "blocks" ? blockView(chart, blocksOf(day)) : (kind === "changes" ? changeView : dutyView)(chart);
  if (!chart.view.columns.some(({ title }) => title === chart.sorting.title))
    chart.sorting = { title: "Start", order: 1 };

  const rowsOf = [kind, day.index, app.state.job?.kind === "cut" && app.state.job.version].join();
  const back = left?.of === rowsOf ? left : null;
  if (rowsOf !== orderOf) {
    left = kind === "changes" ? { of: orderOf, order, top: chart.frame.scrollTop } : null;
    order = back?.order ?? [];
  }
  const wanted = search.value.trim().toLowerCase();
  const found = inSteadyOrder(/** @type {any[]} */ (all)).filter(
    (item) => !wanted || searchText(item.after ?? item).includes(wanted),
  );
  chart.items = kind === "duties" ? found.filter(passes) : found;
  chart.day = tray.day = { start: day.start, end: day.end };
  chart.frame.classList.toggle("two-lines", kind !== "duties");
  chart.draw();
  if (back) chart.frame.scrollTop = back.top;
  else if (rowsOf !== orderOf) scrollToChosen();
  orderOf = rowsOf;

  const total = { duties: counted(all.length, "duty", "duties"), blocks: counted(all.length, "block") }[kind];
  const some = chart.items.length < all.length ? `${number(chart.items.length)} of ` : "";
  const ticked = app.ticked.size ? `, ${number(app.ticked.size)} ticked` : "";
  byId("count").textContent =
    `${some}${total ?? `${number(all.length)} would change; the upper bars show them as they are`}${ticked}`;
  byId("gantt-empty").hidden = chart.items.length > 0;
  byId("gantt-empty").textContent = all.length
    ? "No row matches the search and the filter."
    : "There are no duties yet.";
  show.hidden = kind !== "duties";
}

function drawTray() {
  const day = shownDay();
  const width = chart.view.columns.reduce((sum, column) => sum + column.width, 0);
  Object.assign(tray, { view: laneView(tray, width), items: lanesOf(day), zoom: chart.zoom });
  byId("tray").style.setProperty("--labels", `${width}px`);
  tray.draw();
  tray.frame.scrollLeft = chart.frame.scrollLeft;
  const seconds = day.open.reduce((sum, { start, end }) => sum + end - start, 0);
  byId("tray-count").textContent = day.open.length ? `${counted(day.open.length, "piece")}, ${hours(seconds)}` : "none";
  byId("tray-hint").hidden = day.open.length > 0;
  const target = targetAt(null);
  byId("new-duty").textContent = target ? `✓ New duty · ${changeText(target)}` : "Drop work here to start a duty";
  byId("new-duty").classList.toggle("lit", Boolean(target));
}

/** Redraws only what the aim touches, since it changes with every row that the pointer passes. */
function drawAim() {
  const aim = app.carry?.aim;
  const zone = aim && "zone" in aim ? aim.zone : null;
  for (const id of new Set([lastAimed, aimedDuty()])) chart.redraw(app.day.duties.get(id ?? ""));
  lastAimed = aimedDuty();
  byId("tray").classList.toggle("aimed", zone === "tray");
  byId("new-duty").classList.toggle("aimed", zone === "new");
  const listed = aim && "target" in aim ? app.carry?.targets?.indexOf(aim.target) : -1;
  for (const entry of document.querySelectorAll("[data-target]")) {
    entry.classList.toggle("aimed", entry.getAttribute("data-target") === String(listed));
  }
  const beside = ["#targets .aimed", ".mark.ghost", ".aimed"].map((own) => document.querySelector(own)).find(Boolean);
  showTip(outlook(), beside);
}

onUpdate(() => {
  byId("day").hidden = byId("zoom").hidden = app.view === "week";
  document.body.classList.toggle("carrying", Boolean(app.carry));
  if (app.view === "week") return;
  drawFilter();
  drawChart();
  drawTray();
  drawAim();
  byId("zoom-out").toggleAttribute("disabled", chart.zoom === 1);
  byId("zoom-in").toggleAttribute("disabled", chart.zoom === MAX_ZOOM);
});

function chosenRow() {
  const id = app.view === "blocks" ? shownDay().tasks[app.chosen.tasks[0]]?.block : app.chosen.duty;
  return chart.items.find((item) => item.id === id);
}

function scrollToChosen() {
  const { duty, tasks } = app.chosen;
  chart.scrollTo(chosenRow());
  const lane = tray.items.find((pieces) => duty === null && pieces.some((piece) => piece.tasks.includes(tasks[0])));
  if (lane) tray.frame.scrollTop = tray.items.indexOf(lane) * tray.view.rowHeight;
  if (!tasks.length || chart.zoom === 1) return;
  const x = chart.pixels({ start: chart.day.start, end: spanOf(shownDay(), tasks).start });
  const room = chart.frame.clientWidth - (chart.rows.clientWidth - chart.trackWidth);
  if (x < chart.frame.scrollLeft || x > chart.frame.scrollLeft + room - 40) chart.frame.scrollLeft = x - room / 4;
}

/**
 * Moves the choice to another row, at about the same time of day.
 * @param {number} step
 */
export function stepByRow(step) {
  const at = chart.items.indexOf(chosenRow());
  const row =
    chart.items[at < 0 && Math.abs(step) === 1 ? 0 : Math.max(0, Math.min(at + step, chart.items.length - 1))];
  if (!row) return;
  const day = shownDay();
  const { start, end } = app.chosen.tasks.length ? spanOf(day, app.chosen.tasks) : { start: day.start, end: day.start };
  if (app.view === "blocks") {
    const { work } = /** @type {import("./day.js").Block} */ (row);
    const tasks = nearest(
      work.map(({ piece }) => piece.tasks),
      (start + end) / 2,
    );
    return reveal(work.find(({ piece }) => piece.tasks === tasks)?.duty?.id ?? null, tasks);
  }
  const runs = (app.pinning ? tripsOf : partsOf)(piecesOf(day, row.id));
  reveal(row.id, app.chosen.tasks.length && !app.preview ? nearest(runs, (start + end) / 2) : []);
}

/**
 * Aims the carried work at the next duty that can take it, or at the next of all.
 * @param {number} step
 * @param {boolean} onlyLit
 */
export function aimByRow(step, onlyLit) {
  const rows = /** @type {Duty[]} */ (step > 0 ? chart.items : chart.items.toReversed());
  const at = rows.findIndex(({ id }) => id === (aimedDuty() ?? app.carry?.duty));
  const suits = (/** @type {Duty} */ { id }) =>
    id !== app.carry?.duty && (!onlyLit || app.carry?.mode === "piece" || targetAt(id));
  const next = [...rows.slice(at + 1), ...rows.slice(0, at + 1)].find(suits);
  if (!next) return;
  chart.scrollTo(next);
  chart.draw();
  aimAt({ duty: next.id });
}

/**
 * In a swap of pieces, aims at the duty's next piece.
 * @param {number} step
 */
export function aimByPart(step) {
  const { carry } = app;
  if (carry?.mode !== "piece" || !carry.aim || !("duty" in carry.aim)) return;
  const parts = partsOf(piecesOf(app.day, carry.aim.duty));
  const [first] = counterpart(carry, carry.aim);
  const next = parts[parts.findIndex(([task]) => task === first) + step];
  if (next) aimAt({ duty: carry.aim.duty, piece: next[0] });
}

/** @param {number} factor */
export function zoom(factor) {
  chart.zoomBy(factor);
  update();
  scrollToChosen();
}

document.addEventListener("aim", drawAim);
document.addEventListener("reveal", () => {
  if (!chosenRow() && (app.chosen.duty !== null || app.view === "blocks")) {
    search.value = show.value = "";
    update();
  }
  scrollToChosen();
});
chart.frame.addEventListener("scroll", () => {
  tray.frame.scrollLeft = chart.frame.scrollLeft;
});
search.addEventListener("input", () => update());
show.addEventListener("input", () => update());
byId("zoom-in").addEventListener("click", () => zoom(2));
byId("zoom-out").addEventListener("click", () => zoom(0.5));
