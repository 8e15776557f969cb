// Everything that a key does. The same table gives the panel its buttons and the help its list.

import { byId } from "../report/dom.js";
import { adviseOnChosen } from "./advice.js";
import { call } from "./api.js";
import { aimByPart, aimByRow, chart, stepByRow, zoom } from "./board.js";
import { aimAt, drop, pickUp, putBack, setMode } from "./carry.js";
import { choose, cutBefore, partsOf, reveal, stepByPart, stepByTrip, tick, widen } from "./choice.js";
import { askToSave, showHelp } from "./dialogs.js";
import { nextFault } from "./faults.js";
import { pinChosen, startPin } from "./pins.js";
import { change, edit, inTurn, load, steer } from "./session.js";
import { solve } from "./solve.js";
import { app, canEdit, chosenDuty, focusBoard, isRunning, say, update } from "./store.js";
import { aimByLine, chosenCell, dropSquare, openSquare, pickUpSquare, stepInWeek, week } from "./week.js";

export const PANELS = ["details", "faults", "optimise", "what-if", "pins", "history", "repair"];

const inWeek = () => app.view === "week";
const isCarrying = () => Boolean(app.carry || week.carry);
const isIdle = () => canEdit() && !isCarrying() && !app.pinning;
const onDay = () => isIdle() && !inWeek();
const hasWork = () => onDay() && app.chosen.tasks.length > 0 && !chosenDuty()?.locked;
const hasDutyWork = () => hasWork() && app.chosen.duty !== null;
const hasFreeDuty = () => onDay() && chosenDuty()?.locked === false;
const canStep = () => !isCarrying() && !inWeek();
/** The first of a pair of keys goes back, and the second forward. */
const stepOf = (/** @type {number} */ which) => (which % 2 ? 1 : -1);

/** @param {string} view */
export function setView(view) {
  if (view !== "week") return update({ view, carry: null });
  if (!app.state.has_lines) return;
  inTurn(async () => update({ lines: await call("lines"), view, carry: null, pinning: null }));
}

/** @param {string} panel */
export function openPanel(panel) {
  update({ panel });
  byId("panel").focus();
}

function toggleLock() {
  const duty = chosenDuty();
  const duties = duty && !app.ticked.has(duty.id) ? [duty.id] : [...app.ticked];
  edit({ op: duties.every((id) => app.day.duties.get(id)?.locked) ? "unlock" : "lock", duties });
}

function nextOpen() {
  const parts = partsOf(app.day.open);
  const at = app.chosen.duty === null ? parts.findIndex((part) => part.includes(app.chosen.tasks[0])) : -1;
  if (parts.length) reveal(null, parts[(at + 1) % parts.length]);
  else say("No work is open.");
}

function clearSearch() {
  Object.assign(byId("search"), { value: "" });
  update();
  document.dispatchEvent(new Event("reveal"));
  focusBoard();
}

/** Leaves the innermost thing that is going on. */
function back() {
  if (week.carry) dropSquare(undefined);
  else if (app.carry) putBack();
  else if (app.pinning) update({ pinning: null });
  else if (app.preview?.leave && !app.preview.proposal) app.preview.leave.run();
  else if (document.activeElement === byId("search")) clearSearch();
  else if (!document.activeElement?.matches("#gantt, #grid, body")) focusBoard();
  else if (app.advice) update({ advice: null });
  else choose(null, [], { ticked: new Set() });
}

/** @param {"new" | "tray"} zone */
function dropIn(zone) {
  aimAt({ zone });
  drop();
}

/** The commands that also have a button. */
export const ACTIONS = {
  move: { label: "Move", keys: ["M"], when: hasWork, run: () => pickUp("fit") },
  swap: { label: "Swap", keys: ["S"], when: hasDutyWork, run: () => pickUp("piece") },
  tails: { label: "Swap from here", keys: ["T"], when: hasDutyWork, run: () => pickUp("tails") },
  start: { label: "New duty", keys: ["N"], when: hasWork, run: () => edit({ op: "new", tasks: app.chosen.tasks }) },
  park: { label: "Park", keys: ["P"], when: hasDutyWork, run: () => edit({ op: "open", tasks: app.chosen.tasks }) },
  suggest: { label: "Suggest", keys: ["G"], when: () => hasWork() || hasFreeDuty(), run: adviseOnChosen },
  lock: {
    label: "Lock or unlock",
    keys: ["L"],
    when: () => onDay() && (chosenDuty() || app.ticked.size),
    run: toggleLock,
  },
  dissolve: {
    label: "Dissolve",
    keys: ["D"],
    when: hasFreeDuty,
    run: () => edit({ op: "dissolve", duty: app.chosen.duty }),
  },
  spread: {
    label: "Share out",
    keys: ["Shift+D"],
    when: hasFreeDuty,
    run: () => edit({ op: "dissolve", duty: app.chosen.duty, spread: true }),
  },
  repeat: {
    label: "Repeat the latest moves on other days",
    keys: ["E"],
    when: () => onDay() && app.state.days.length > 1 && app.state.days[app.day.index].edited,
    run: () => change("repeat", { day: app.day.index }),
  },
  moveDay: { label: "Swap", keys: ["M"], when: () => inWeek() && isIdle() && week.chosen, run: pickUpSquare },
  takeOut: {
    label: "Take out",
    keys: ["P"],
    when: () => inWeek() && canEdit() && week.chosen?.line && chosenCell(),
    run: () => dropSquare(null),
  },
  openDay: {
    label: "Show the duty",
    keys: ["Enter"],
    when: () => inWeek() && isIdle() && typeof chosenCell()?.day === "number",
    run: openSquare,
  },
  undo: { label: "Undo", keys: ["Ctrl+Z"], when: () => !isRunning(), run: () => change("undo") },
  redo: { label: "Redo", keys: ["Ctrl+Y", "Ctrl+Shift+Z"], when: () => !isRunning(), run: () => change("redo") },
  save: { label: "Save", keys: ["Ctrl+S"], when: () => app.state.job?.kind !== "cut", run: askToSave },
  help: { label: "This help", keys: ["?"], when: () => true, run: () => showHelp(GROUPS) },
};

const UP_DOWN = ["ArrowUp", "ArrowDown"];
const LEFT_RIGHT = ["ArrowLeft", "ArrowRight"];
const shifted = (/** @type {string[]} */ keys) => keys.map((key) => `Shift+${key}`);
/** @type {(step: number) => void} */
const stepRows = (step) => (inWeek() ? stepInWeek(step, 0) : stepByRow(step));
/** @type {(onlyLit: boolean) => (which: number) => void} */
const aimRows = (onlyLit) => (which) => (inWeek() ? aimByLine : aimByRow)(stepOf(which), onlyLit);

/** @type {Record<string, Command[]>} */
const GROUPS = {
  Choose: [
    { label: "A row", keys: UP_DOWN, when: () => !isCarrying(), run: (which) => stepRows(stepOf(which)) },
    {
      label: "A page of rows",
      keys: ["PageUp", "PageDown"],
      when: () => !isCarrying(),
      run: (which) => stepRows(stepOf(which) * 15),
    },
    {
      label: "A piece, or a day of the week",
      keys: LEFT_RIGHT,
      when: () => !isCarrying(),
      run: (which) =>
        inWeek() ? stepInWeek(0, stepOf(which)) : (app.pinning ? stepByTrip : stepByPart)(stepOf(which)),
    },
    { label: "One trip", keys: [",", "."], when: canStep, run: (which) => stepByTrip(stepOf(which)) },
    { label: "One trip more", keys: shifted(LEFT_RIGHT), when: canStep, run: (which) => widen(stepOf(which)) },
    { label: "The next open piece", keys: ["O"], when: () => canStep() && !app.preview, run: nextOpen },
    { label: "The next fault", keys: ["F"], when: canStep, run: nextFault },
    {
      label: "Tick the duty",
      keys: ["Space"],
      when: () => canStep() && chosenDuty(),
      run: () => tick(app.chosen.duty ?? ""),
    },
    {
      label: "Tick all rows",
      keys: ["Ctrl+A"],
      when: () => onDay() && app.view === "duties",
      run: () => update({ ticked: new Set(chart.items.map(({ id }) => id)) }),
    },
  ],
  "Edit the choice": [
    { ...ACTIONS.move, label: "Pick it up, to move it" },
    { ...ACTIONS.swap, label: "… to swap it with a piece" },
    { ...ACTIONS.tails, label: "… to swap from here to the day's end" },
    {
      label: "Cut before this trip, or join",
      keys: ["C"],
      when: hasWork,
      run: () => cutBefore(app.chosen.duty, app.chosen.tasks[0]),
    },
    { ...ACTIONS.start, label: "Start a duty with it" },
    { ...ACTIONS.park, label: "Park it as open work" },
    { ...ACTIONS.dissolve, label: "Dissolve the duty into open work" },
    { ...ACTIONS.spread, label: "… or share its work out" },
    ACTIONS.lock,
    ACTIONS.repeat,
    {
      label: "Keep two trips together; apart",
      keys: ["K", "A"],
      when: onDay,
      run: (which) => startPin(which ? "apart" : "together"),
    },
    { label: "Forbid the relief before a trip", keys: ["X"], when: onDay, run: () => startPin("no_relief") },
  ],
  "With work picked up": [
    { label: "A row that can take it", keys: UP_DOWN, when: isCarrying, run: aimRows(true) },
    { label: "Any row", keys: shifted(UP_DOWN), when: isCarrying, run: aimRows(false) },
    {
      label: "The piece to swap with",
      keys: LEFT_RIGHT,
      when: () => app.carry,
      run: (which) => aimByPart(stepOf(which)),
    },
    {
      label: "Move; swap; swap from here",
      keys: ["M", "S", "T"],
      when: () => app.carry,
      run: (which) => setMode(/** @type {const} */ (["fit", "piece", "tails"])[which]),
    },
    {
      label: "To a new duty; to the tray",
      keys: ["N", "P"],
      when: () => app.carry,
      run: (which) => dropIn(which ? "tray" : "new"),
    },
    {
      label: "Drop it",
      keys: ["Enter"],
      when: isCarrying,
      run: () => (week.carry ? dropSquare(week.carry.to) : drop()),
    },
  ],
  "With the solver": [
    { ...ACTIONS.suggest, label: "Suggest ways to mend the choice" },
    {
      label: "Re-optimise the ticked duties, or all",
      keys: ["R"],
      when: onDay,
      run: () => solve(app.ticked.size ? [...app.ticked] : null),
    },
    { label: "Stop the search", keys: ["Q"], when: isRunning, run: () => steer("stop") },
    {
      label: "Take a preview, or a pin's trip",
      keys: ["Enter"],
      when: () => app.pinning || app.preview?.take,
      run: () => (app.pinning ? pinChosen() : app.preview?.take?.run()),
    },
  ],
  "In the week": [
    { ...ACTIONS.moveDay, label: "Pick up a day, to swap it" },
    { ...ACTIONS.takeOut, label: "Take the duty out of its line" },
    ACTIONS.openDay,
  ],
  Anywhere: [
    ACTIONS.undo,
    ACTIONS.redo,
    ACTIONS.save,
    { label: "Put back, go back, or leave the panel", keys: ["Escape"], run: back },
    { label: "Search", keys: ["/"], run: () => byId("search").focus() },
    { label: "The panels", keys: PANELS.map((_, at) => `${at + 1}`), run: (which) => openPanel(PANELS[which]) },
    { label: "Blocks; the week; or back", keys: ["B", "W"], run: (which) => toggleView(which ? "week" : "blocks") },
    {
      label: "Another day",
      keys: ["[", "]"],
      when: () => app.state.days.length > 1,
      run: (which) =>
        inTurn(() => load((app.day.index + stepOf(which) + app.state.days.length) % app.state.days.length)),
    },
    { label: "Zoom", keys: ["-", "+"], when: () => !inWeek(), run: (which) => zoom(2 ** stepOf(which)) },
    ACTIONS.help,
  ],
};

/** @param {string} view */
const toggleView = (view) => setView(app.view === view ? "duties" : view);

/** @param {KeyboardEvent} event */
function keyName({ key, ctrlKey, metaKey, shiftKey }) {
  const name = { " ": "Space", "=": "+" }[key] ?? (key.length === 1 ? key.toUpperCase() : key);
  // Signs and digits need Shift on some keyboards.
  return `${ctrlKey || metaKey ? "Ctrl+" : ""}${shiftKey && /^[A-Z]/.test(name) ? "Shift+" : ""}${name}`;
}

/**
 * Whether the key is one for the control that has the focus.
 * @param {Element} focused
 * @param {string} name
 */
function isForControl(focused, name) {
  if (name === "Escape" || name === "Ctrl+S") return false;
  if (focused.matches("input, select")) return true;
  if (focused.matches("button, summary") && (name === "Enter" || name === "Space")) return true;
  return focused.matches("aside *") && /Arrow|Page|Space/.test(name);
}

/** @param {KeyboardEvent} event */
export function onKey(event) {
  const [name, focused] = [keyName(event), /** @type {Element} */ (event.target)];
  if (focused.id === "search" && (name === "Enter" || name === "ArrowDown")) {
    event.preventDefault();
    focusBoard();
    return isCarrying() || stepRows(-1e9);
  }
  if (event.altKey || document.querySelector("dialog[open]") || isForControl(focused, name)) return;
  const command = Object.values(GROUPS)
    .flat()
    .find(({ keys, when }) => keys.includes(name) && (when?.() ?? !when));
  if (!command) return;
  event.preventDefault();
  say("");
  // A held key may go on moving and undoing, but does not repeat an edit.
  if (!event.repeat || /Arrow|Page|Ctrl\+[YZ]|^[,.]$/.test(name)) command.run(command.keys.indexOf(name));
}
