// The roster's lines as a grid of the week, in which a day's duty changes places with that of another line.

import { Chart, numberColumn, textColumn } from "../report/chart.js";
import { byId, html, money } from "../report/dom.js";
import { call } from "./api.js";
import { reveal } from "./choice.js";
import { follow, under } from "./drag.js";
import { counted, faultList, hours, showTip, signed, times } from "./parts.js";
import { change, complain, inTurn, load } from "./session.js";
import { app, canEdit, focusBoard, onUpdate, panelForChoice, say, update } from "./store.js";

/** @type {Chart<Line>} */
const grid = new Chart(byId("grid"), update);
/** @type {Chart<(Cell | null)[]>} */
const spare = new Chart(byId("spare-lanes"), () => {});

export const week = {
  /** @type {Square | null} */
  chosen: null,
  /** @type {{ targets: Map<string, LineTarget>, to: string | null | undefined } | null} Null as `to` is no line. */
  carry: null,
};

export const chosenLine = () => app.lines?.lines.find(({ id }) => id === week.chosen?.line);

export function chosenCell() {
  if (!week.chosen) return null;
  const { weekday, line, duty } = week.chosen;
  const cell =
    line === null ? app.lines?.extra[weekday].find((own) => own.duty === duty) : chosenLine()?.cells[weekday];
  return cell ?? null;
}

/** @type {(line: string | null, cell: Cell | null, weekday: number) => HTMLElement} */
function square(line, cell, weekday) {
  const { chosen, carry } = week;
  const isInColumn = chosen?.weekday === weekday;
  const isChosen = isInColumn && chosen.line === line && (line !== null || chosen.duty === cell?.duty);
  const target = isInColumn && line !== null ? carry?.targets.get(line) : undefined;
  const light = target?.legal ? "lit" : carry && !isChosen && "dim";
  const isAimed = isInColumn && line !== null && carry?.to === line;
  const kinds = ["square", !cell && (line === null ? "blank" : "off"), isChosen && "chosen", light, isAimed && "aimed"];
  const second = target?.legal ? `✓ ${signed(target.cost_change, money)}` : cell && times(cell);
  return html(
    "div",
    { class: kinds.filter(Boolean).join(" "), "data-weekday": weekday, "data-cell": cell?.duty ?? null },
    cell ? html("b", { title: cell.duty }, cell.duty) : html("span", {}, line === null ? "" : "Off"),
    html("small", {}, second),
  );
}

function draw() {
  byId("week").hidden = app.view !== "week";
  if (app.view !== "week" || !app.lines) return;
  const { lines, days, extra } = app.lines;
  const id = textColumn("Line", lines, (line) => line.id, 130);
  const flag = (/** @type {Line} */ { faults }) =>
    faults.length ? html("i", { class: "flag fault", role: "img", title: faults.join("\n") }) : null;
  grid.view = {
    rowHeight: 38,
    columns: [
      {
        ...id,
        width: id.width + 24,
        text: (line) => html("span", { class: "duty" }, html("b", {}, line.id), flag(line)),
      },
      numberColumn("Paid", (line) => line.paid, hours, 58),
      numberColumn("Cost", (line) => line.cost, money, 78),
    ],
    axis: () => days.map((name) => html("div", { class: "square" }, name)),
    row: (line) => ({
      class: line.faults.length ? "row illegal" : "row",
      "data-line": line.id,
      "aria-selected": line.id === week.chosen?.line,
    }),
    track: (line) => line.cells.map((cell, weekday) => square(line.id, cell, weekday)),
  };
  const wanted = /** @type {HTMLInputElement} */ (byId("search")).value
    .trim()
    .toLowerCase();
  const matches = (/** @type {Line} */ line) =>
    [line.id, ...line.cells.map((cell) => cell?.duty)].some((name) => name?.toLowerCase().includes(wanted));
  grid.items = grid.sorted(lines.filter(matches));
  grid.draw();

  const width = grid.view.columns.reduce((sum, column) => sum + column.width, 0);
  const lanes = Math.max(...extra.map((cells) => cells.length));
  spare.items = Array.from({ length: lanes }, (_, lane) => extra.map((cells) => cells[lane] ?? null));
  spare.view = {
    rowHeight: 38,
    columns: [{ title: "Spare", width, value: () => 0, text: () => "" }],
    row: () => ({}),
    track: (cells) => cells.map((cell, weekday) => square(null, cell, weekday)),
  };
  spare.draw();
  byId("spare").style.setProperty("--labels", `${width}px`);
  byId("spare").classList.toggle("aimed", week.carry?.to === null);
  byId("spare-count").textContent = lanes ? counted(extra.flat().length, "duty", "duties") : "none";
  byId("spare-hint").hidden = lanes > 0;
  byId("count").textContent = counted(grid.items.length, "line");
  byId("show").hidden = true;
  showTip(outlook(), byId("week").querySelector(".aimed"));
}

function outlook() {
  const to = week.carry?.to;
  if (to === undefined || to === week.chosen?.line) return null;
  if (to === null) return [html("b", {}, "Take it out of its line")];
  const target = week.carry?.targets.get(to);
  if (!target) return [html("span", { class: "muted" }, "Checking…")];
  const figures = `${target.legal ? "✓ Legal · " : ""}cost ${signed(target.cost_change, money)}`;
  return [html("b", {}, `Swap with ${to}`), html("div", {}, figures), faultList(target.faults)];
}

/** @param {Square} chosen */
export function chooseSquare(chosen) {
  week.chosen = chosen;
  update({ panel: panelForChoice() });
  const line = chosenLine();
  if (line) grid.scrollTo(line);
  else spare.frame.querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
}

/**
 * Moves the choice. Below the last line are the duties that are in none.
 * @param {number} rows
 * @param {number} days
 */
export function stepInWeek(rows, days) {
  const weekday = Math.max(0, Math.min((week.chosen?.weekday ?? 0) + days, 6));
  /** @type {Square[]} */
  const column = [
    ...grid.items.map(({ id }) => ({ weekday, line: id, duty: null })),
    ...(app.lines?.extra[weekday] ?? []).map(({ duty }) => ({ weekday, line: null, duty })),
  ];
  const at = column.findIndex(({ line, duty }) => line === week.chosen?.line && duty === week.chosen.duty);
  const next = column[Math.max(0, Math.min(at < 0 && week.chosen ? Infinity : at + rows, column.length - 1))];
  if (next) chooseSquare(next);
}

export async function pickUpSquare() {
  if (!week.chosen || !canEdit()) return;
  /** @type {typeof week.carry} */
  const carry = { targets: new Map(), to: undefined };
  week.carry = carry;
  update();
  focusBoard();
  const answer = await call("lines/targets", week.chosen).catch(complain);
  for (const target of answer?.targets ?? []) carry.targets.set(target.line, target);
  update();
}

/** @param {string | null | undefined} to */
function aimAtLine(to) {
  if (!week.carry || week.carry.to === to) return;
  week.carry.to = to;
  update();
}

/**
 * @param {number} step
 * @param {boolean} onlyLit
 */
export function aimByLine(step, onlyLit) {
  const lines = step > 0 ? grid.items : grid.items.toReversed();
  const at = lines.findIndex(({ id }) => id === (week.carry?.to ?? week.chosen?.line));
  const suits = (/** @type {Line} */ { id }) =>
    id !== week.chosen?.line && (!onlyLit || week.carry?.targets.get(id)?.legal);
  const next = [...lines.slice(at + 1), ...lines.slice(0, at + 1)].find(suits);
  if (!next) return;
  grid.scrollTo(next);
  aimAtLine(next.id);
}

/** @param {string | null | undefined} to Undefined puts it back. */
export function dropSquare(to) {
  const { chosen } = week;
  week.carry = null;
  update();
  if (!chosen || to === undefined || to === chosen.line) return say("Nothing was moved.");
  week.chosen = { weekday: chosen.weekday, line: to, duty: to === null ? (chosenCell()?.duty ?? null) : null };
  change("lines/swap", { ...chosen, to });
}

/** Shows the chosen duty in the chart of its day. */
export function openSquare() {
  const cell = chosenCell();
  if (!cell || cell.day === null) return;
  const { day, duty } = cell;
  inTurn(async () => {
    await load(day);
    reveal(duty);
    focusBoard();
  });
}

/** @param {PointerEvent} event */
function aim(event) {
  aimAtLine(under(event, "#spare") ? null : under(event, "[data-line]")?.dataset.line);
}

byId("week").addEventListener("pointerdown", (event) => {
  const pressed = under(event, "[data-weekday]:not(.blank)");
  if (event.button !== 0 || !pressed) return;
  event.preventDefault();
  focusBoard();
  const line = under(event, "[data-line]")?.dataset.line ?? null;
  if (week.carry) return dropSquare(line);
  chooseSquare({
    weekday: Number(pressed.dataset.weekday),
    line,
    duty: line === null ? (pressed.dataset.cell ?? null) : null,
  });
  follow(event, grid.frame, {
    start: pickUpSquare,
    move: aim,
    end: (how) => how !== "click" && week.carry && dropSquare(how === "drop" ? week.carry.to : undefined),
  });
});
byId("week").addEventListener("pointermove", (event) => (event.movementX || event.movementY) && aim(event));

let drawnLines = app.lines;
onUpdate(() => {
  if (app.lines !== drawnLines || app.view !== "week") week.carry = null;
  drawnLines = app.lines;
  draw();
});
