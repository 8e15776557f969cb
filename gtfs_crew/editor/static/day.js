// A day as the page holds it: unpacked from the server's answers, and never changed in place.

import { HOUR } from "../report/dom.js";

/**
 * @param {number[][]} rows
 * @param {string[]} texts
 * @returns {DutyEvent[]}
 */
function unpackEvents(rows, texts) {
  return rows.map(([kind, start, end, from, to, block, trip, route, note, task]) => ({
    kind: texts[kind],
    start,
    end,
    from: texts[from],
    to: texts[to],
    block: texts[block],
    trip: texts[trip],
    route: texts[route],
    note: texts[note],
    task,
  }));
}

/**
 * The day after a change.
 * @param {Pick<Day, "index" | "now" | "tasks" | "duties" | "notes" | "start" | "end">} day
 * @param {Delta} delta
 * @returns {Day}
 */
export function withDelta(day, delta) {
  const { texts, totals, figures, faults, limits, open, pins, rules_changed, instructions } = delta;
  const duties = new Map(day.duties);
  let { start, end } = day;
  for (const id of delta.gone ?? []) duties.delete(id);
  for (const duty of delta.duties) {
    const tasks = duty.work.flatMap((piece) => piece.tasks).sort((a, b) => a - b);
    duties.set(duty.id, { ...duty, tasks, events: unpackEvents(duty.events, texts) });
    start = Math.min(start, Math.floor(duty.start / HOUR) * HOUR);
    end = Math.max(end, Math.ceil(duty.end / HOUR) * HOUR);
  }
  const uncovered = unpackEvents(delta.uncovered, texts);
  const standing = { totals, figures, faults, limits, open, pins, rules_changed, instructions };
  return { ...day, start, end, duties, uncovered, ...standing };
}

/** @param {PackedDay} packed */
export function unpackDay(packed) {
  const { texts, hours, notes } = packed;
  const tasks = packed.tasks.map(([id, start, end, from, to, block, , relief, route, trip]) => {
    const words = { from: texts[from], to: texts[to], block: texts[block], route: texts[route], trip: texts[trip] };
    return { id, start, end, ...words, relief: relief === 1 };
  });
  const [start, end] = hours.map((hour) => hour * HOUR);
  return withDelta({ index: packed.day, now: packed.now ?? null, tasks, duties: new Map(), notes, start, end }, packed);
}

/**
 * Remembers a function's result for as long as its argument lives.
 * @template {object} Key
 * @template Value
 * @param {(key: Key) => Value} make
 * @returns {(key: Key) => Value}
 */
export function remembered(make) {
  const known = new WeakMap();
  return (key) => (known.has(key) ? known : known.set(key, make(key))).get(key);
}

/** The duty of each task that has one. */
export const owners = remembered((/** @type {Day} */ day) => {
  /** @type {Map<number, Duty>} */
  const found = new Map();
  for (const duty of day.duties.values()) for (const task of duty.tasks) found.set(task, duty);
  return found;
});

const faultsBesideRules = remembered((/** @type {Day} */ day) => {
  /** @type {Map<string | null, string[]>} */
  const found = new Map();
  for (const { kind, duty, text } of day.faults) {
    if (kind !== "rule" && duty !== null) found.set(duty, [...(found.get(duty) ?? []), text]);
  }
  return found;
});

/** @type {(day: Day, duty: Duty) => string[]} The rules that it breaks, and such faults as a pin or a missing car. */
export const faultsOf = (day, duty) => [...duty.faults, ...(faultsBesideRules(day).get(duty.id) ?? [])];

/** @typedef {Span & { id: string, events: DutyEvent[], work: { piece: Piece, duty: Duty | null }[] }} Block */

const WITH_VEHICLE = new Set(["pull_out", "trip", "deadhead", "pull_in", "layover", "break"]);

/** Each vehicle's day, with the pieces that drivers have of it. */
export const blocksOf = remembered((/** @type {Day} */ day) => {
  /** @type {Map<string, Block>} */
  const blocks = new Map();
  for (const { block: id, start, end } of day.tasks) {
    const block = blocks.get(id) ?? { id, start, end, events: [], work: [] };
    block.end = Math.max(block.end, end);
    if (id) blocks.set(id, block);
  }
  for (const duty of [...day.duties.values(), null]) {
    for (const piece of duty?.work ?? day.open) blocks.get(piece.block)?.work.push({ piece, duty });
    for (const event of duty?.events ?? day.uncovered) {
      if (WITH_VEHICLE.has(event.kind)) blocks.get(event.block)?.events.push(event);
    }
  }
  for (const block of blocks.values()) block.work.sort((a, b) => a.piece.start - b.piece.start);
  return [...blocks.values()];
});

/**
 * Splits tasks into runs.
 * @param {number[]} tasks
 * @param {(task: number, before: number) => boolean} startsRun
 */
export function split(tasks, startsRun) {
  /** @type {number[][]} */
  const runs = [];
  tasks.forEach((task, at) => {
    if (at === 0 || startsRun(task, tasks[at - 1])) runs.push([]);
    runs[runs.length - 1].push(task);
  });
  return runs;
}

/**
 * From the first task's start to the last one's end.
 * @param {Day} day
 * @param {number[]} tasks
 * @returns {Span}
 */
export const spanOf = (day, tasks) => ({ start: day.tasks[tasks[0]].start, end: day.tasks[tasks.at(-1) ?? 0].end });

/** @type {(a: Span, b: Span) => boolean} */
export const overlap = (a, b) => a.start < b.end && b.start < a.end;

/**
 * The pieces of a duty, or for null the open ones.
 * @param {Day} day
 * @param {string | null} duty
 */
export const piecesOf = (day, duty) => (duty === null ? day.open : (day.duties.get(duty)?.work ?? []));

/**
 * Those of a duty's tasks that pass a test, in runs that each lie within one piece.
 * @param {Piece[]} pieces
 * @param {(task: number) => boolean} test
 */
export const runsOf = (pieces, test) =>
  pieces.flatMap(({ tasks }) => split(tasks, (a, b) => test(a) !== test(b))).filter(([task]) => test(task));
