// Work that has been picked up: where it can go, what a drop would do, and the drop. The pointer and the keys share it.

import { html } from "../report/dom.js";
import { call, Refusal } from "./api.js";
import { partsOf } from "./choice.js";
import { overlap, piecesOf, remembered, runsOf, spanOf } from "./day.js";
import { changeText, faultList, workName } from "./parts.js";
import { complain, edit } from "./session.js";
import { app, canEdit, chosenDuty, focusBoard, say, update } from "./store.js";

/** @param {Carry["mode"]} mode */
export async function pickUp(mode) {
  if (!canEdit() || !app.chosen.tasks.length) return;
  if (chosenDuty()?.locked) return say(`${app.chosen.duty} is locked. Unlock it first (L).`, true);
  /** @type {Carry} */
  const carry = { ...app.chosen, mode: app.chosen.duty === null ? "fit" : mode, targets: null, aim: null, trial: null };
  update({ carry, view: "duties", pinning: null });
  focusBoard();
  say(`Moving ${workName(app.day, carry.tasks)}.`);
  try {
    Object.assign(carry, await call("targets", { day: app.day.index, tasks: carry.tasks }));
    if (app.carry === carry) update();
  } catch (error) {
    complain(error);
  }
}

/** @param {Carry["mode"]} mode */
export function setMode(mode) {
  const { carry } = app;
  if (!carry || carry.mode === mode || carry.duty === null) return;
  const { aim } = carry;
  Object.assign(carry, { mode, aim: null });
  update();
  aimAt(aim);
}

export function putBack() {
  update({ carry: null });
  say("Nothing was moved.");
}

const byDuty = remembered((/** @type {Target[]} */ targets) => {
  return new Map(targets.map((target) => [`${target.how} ${target.duty ?? ""}`, target]));
});

/**
 * The legal way in which a drop on a duty would go, if there is one. Null asks for a new duty.
 * @param {string | null} duty
 */
export function targetAt(duty) {
  const { carry } = app;
  if (!carry?.targets) return undefined;
  const ways = duty === null ? ["new"] : { fit: ["move", "swap"], tails: ["swap_tails"], piece: [] }[carry.mode];
  const known = byDuty(carry.targets);
  return ways.map((how) => known.get(`${how} ${duty ?? ""}`)).find(Boolean);
}

/**
 * The part of a duty that a swap of pieces is with: the one aimed at, or else the one that starts nearest.
 * @param {Carry} carry
 * @param {{ duty: string, piece?: number }} aim
 */
export function counterpart(carry, { duty, piece }) {
  const parts = partsOf(piecesOf(app.day, duty));
  const distance = (/** @type {number[]} */ part) =>
    Math.abs(app.day.tasks[part[0]].start - app.day.tasks[carry.tasks[0]].start);
  return parts.find((part) => part.includes(piece ?? -1)) ?? parts.sort((a, b) => distance(a) - distance(b))[0];
}

/**
 * What a drop would ask of the server. Work goes into a gap, or changes places with what is in its way.
 * @param {Carry} carry
 * @returns {Edit | null}
 */
function editOf(carry) {
  const { aim, tasks, mode } = carry;
  if (!aim) return null;
  if ("target" in aim) return aim.target.edit;
  if ("zone" in aim) {
    if (aim.zone === "new") return { op: "new", tasks };
    return carry.duty === null ? null : { op: "open", tasks };
  }
  const to = aim.duty;
  if (to === carry.duty) return null;
  const target = targetAt(to);
  if (target) return target.edit;
  if (mode === "tails") return { op: "swap_tails", tasks, to };
  if (mode === "piece") return { op: "swap", tasks, others: counterpart(carry, aim) };
  const spans = runsOf(piecesOf(app.day, carry.duty), (task) => tasks.includes(task)).map((r) => spanOf(app.day, r));
  const inTheWay = app.day.duties.get(to)?.tasks.filter((task) => spans.some((s) => overlap(s, app.day.tasks[task])));
  return { op: inTheWay?.length ? "swap" : "move", tasks, to };
}

let isTrying = false;

/** Asks what the drop would give. One question is under way at a time, so a quick drag does not queue them. */
async function tryDrop() {
  const { carry } = app;
  const asked = carry && editOf(carry);
  if (isTrying || !carry || !asked) return;
  const { aim, mode } = carry;
  isTrying = true;
  const trial = await call("try", { day: app.day.index, edit: asked }).catch((error) =>
    error instanceof Refusal ? error.message : Promise.reject(error),
  );
  isTrying = false;
  if (app.carry !== carry || carry.aim !== aim || carry.mode !== mode) return tryDrop();
  carry.trial = trial;
  document.dispatchEvent(new Event("aim"));
}

/** @param {Aim | null} aim */
export function aimAt(aim) {
  const { carry } = app;
  if (!carry || JSON.stringify(aim) === JSON.stringify(carry.aim)) return;
  Object.assign(carry, { aim, trial: null });
  document.dispatchEvent(new Event("aim"));
  tryDrop();
}

/** The duty that is aimed at. */
export function aimedDuty() {
  const aim = app.carry?.aim;
  if (!aim || "zone" in aim) return null;
  return "target" in aim ? aim.target.duty : aim.duty;
}

export function drop() {
  const asked = app.carry && editOf(app.carry);
  if (!asked) return putBack();
  // The rows stay lit until the answer comes, so that they are drawn once.
  edit(asked).then(() => app.carry && update({ carry: null }));
  Object.assign(app.carry ?? {}, { aim: null });
  focusBoard();
}

/**
 * What the drop would do, in words.
 * @returns {Child[] | null}
 */
export function outlook() {
  const { carry } = app;
  if (!carry || !editOf(carry)) return null;
  const { trial } = carry;
  if (typeof trial === "string") return [faultList([trial])];
  if (!trial) return [html("span", { class: "muted" }, "Checking…")];
  const before = new Set(app.day.faults.map(({ text }) => text));
  const faults = [
    ...trial.duties.flatMap(({ id, faults }) => faults.map((fault) => `${id} ${fault}`)),
    ...trial.faults.filter(({ kind, text }) => /^(pin|limit)$/.test(kind) && !before.has(text)).map(({ text }) => text),
  ];
  const verdict = faults.length ? "" : "✓ Legal · ";
  return [html("b", {}, trial.label), html("div", {}, `${verdict}${changeText(trial)}`), faultList(faults.slice(0, 4))];
}
