// Choosing duties, pieces and trips, and cutting pieces into parts.

import { clock } from "../report/dom.js";
import { owners, piecesOf, spanOf, split } from "./day.js";
import { workJourney, workName } from "./parts.js";
import { app, say, shownDay, update } from "./store.js";

/**
 * The parts into which the cuts divide some pieces.
 * @param {Piece[]} pieces
 */
export const partsOf = (pieces) => pieces.flatMap(({ tasks }) => split(tasks, (task) => app.cuts.has(task)));

/**
 * The stretches from one relief point to the next: mostly single trips.
 * @param {{ tasks: number[] }[]} pieces
 */
export const tripsOf = (pieces) => pieces.flatMap(({ tasks }) => split(tasks, (task) => shownDay().tasks[task].relief));

/**
 * @param {string | null} duty
 * @param {number[]} tasks
 * @param {Partial<typeof app>} more
 */
export function choose(duty, tasks = [], more = {}) {
  const advice = duty !== null && duty === app.chosen.duty ? app.advice : null;
  update({ chosen: { duty, tasks }, advice: app.preview ? app.advice : advice, ...more });
  if (tasks.length) say(`${duty ?? "Open"}: ${workName(shownDay(), tasks)}, ${workJourney(shownDay(), tasks)}`);
}

/**
 * Chooses something and scrolls to it.
 * @type {typeof choose}
 */
export function reveal(duty, tasks = [], more = {}) {
  choose(duty, tasks, { view: app.view === "blocks" && tasks.length ? "blocks" : "duties", ...more });
  document.dispatchEvent(new Event("reveal"));
}

/** @param {{ duty?: string | null, tasks: number[] }} work A fault or a pin. */
export function revealWork({ duty, tasks }) {
  const day = shownDay();
  const owner = day.duties.get(duty ?? "") ?? owners(day).get(tasks[0]);
  const own = tasks.filter((task) => (owner ? owner.tasks.includes(task) : !owners(day).has(task)));
  if (owner || own.length) reveal(owner?.id ?? null, own);
}

/**
 * Of some runs of tasks, the one that is nearest to a time.
 * @param {number[][]} runs
 * @param {number} time
 */
export function nearest(runs, time) {
  const distance = (/** @type {number[]} */ run) => {
    const { start, end } = spanOf(shownDay(), run);
    return Math.max(start - time, time - end);
  };
  return runs.reduce((best, run) => (distance(run) < distance(best) ? run : best), runs[0]) ?? [];
}

const ownPieces = () => piecesOf(shownDay(), app.chosen.duty);

/**
 * The run before or after the choice.
 * @param {number[][]} runs
 * @param {number} step 1 or -1
 */
function beside(runs, step) {
  const { tasks } = app.chosen;
  const ordered = step > 0 ? runs : runs.toReversed();
  return ordered[ordered.findLastIndex((run) => run.some((task) => tasks.includes(task))) + 1];
}

/** @param {number} step */
export function stepByPart(step) {
  const next = beside(partsOf(ownPieces()), step);
  if (next) reveal(app.chosen.duty, next);
}

/**
 * From a longer choice the first step is to its own first or last trip.
 * @param {number} step
 */
export function stepByTrip(step) {
  const trips = tripsOf(ownPieces());
  const within = trips.filter(([task]) => app.chosen.tasks.includes(task));
  const next = within.length > 1 ? within.at(step > 0 ? 0 : -1) : beside(trips, step);
  if (next) reveal(app.chosen.duty, next);
}

/** @param {number} step */
export function widen(step) {
  const next = beside(tripsOf(ownPieces()), step);
  if (next) widenTo(next);
}

/**
 * Adds to the choice these tasks of the same duty, and all between. In the tray, only those of one piece lie between.
 * @param {number[]} tasks
 */
export function widenTo(tasks) {
  const ends = [...app.chosen.tasks, ...tasks];
  const [first, last] = [Math.min(...ends), Math.max(...ends)];
  const pieces = ownPieces().filter((piece) => app.chosen.duty !== null || piece.tasks.some((t) => ends.includes(t)));
  const between = pieces.flatMap((piece) => piece.tasks).filter((task) => task >= first && task <= last);
  choose(
    app.chosen.duty,
    between.sort((a, b) => a - b),
  );
}

/** @param {string} duty */
export function tick(duty) {
  const ticked = new Set(app.ticked);
  if (!ticked.delete(duty)) ticked.add(duty);
  update({ ticked });
}

/**
 * Cuts a piece just before a task and chooses what follows, or joins it again.
 * @param {string | null} duty
 * @param {number} task
 */
export function cutBefore(duty, task) {
  const day = shownDay();
  const pieces = piecesOf(day, duty);
  if (pieces.some(({ tasks }) => tasks[0] === task)) {
    return say("A piece starts here already. Choose one of its later trips with . or a second click, and cut there.");
  }
  const isJoined = app.cuts.delete(task);
  if (!isJoined) app.cuts.add(task);
  choose(
    duty,
    partsOf(pieces).find((part) => part.includes(task)),
  );
  const where = `at ${day.tasks[task].from}, ${clock(day.tasks[task].start)}`;
  say(isJoined ? `Joined ${where}.` : `Cut ${where}. Each part can now be moved by itself.`);
}
