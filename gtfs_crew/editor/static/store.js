// All that the page knows. A change goes through `update`, which draws the page again.

import { byId } from "../report/dom.js";

export const app = {
  state: /** @type {State} */ ({}),
  day: /** @type {Day} */ ({}),
  /** @type {Lines | null} */
  lines: null,
  /** `duties`, `blocks` or `week`. */
  view: "duties",
  panel: "details",
  /** @type {Chosen} */
  chosen: { duty: null, tasks: [] },
  /** @type {Set<string>} Duties that are ticked, to lock or re-optimise them together. */
  ticked: new Set(),
  /** @type {Set<number>} The tasks before which a piece is cut. A cut changes nothing until a part is moved. */
  cuts: new Set(),
  /** @type {Carry | null} */
  carry: null,
  /** @type {Preview | null} */
  preview: null,
  /** @type {{ kind: string, tasks: number[] } | null} A pin whose trips are being chosen. */
  pinning: null,
  /** @type {{ about: string, suggestions: Suggestion[] | null, note: string } | null} */
  advice: null,
};

/** @type {(() => void)[]} */
const painters = [];

/** @param {() => void} painter */
export const onUpdate = (painter) => painters.push(painter);

/** @param {Partial<typeof app>} changes */
export function update(changes = {}) {
  Object.assign(app, changes);
  for (const paint of painters) paint();
}

export const shownDay = () => app.preview?.day ?? app.day;
export const isRunning = () => app.state.job?.state === "running";
export const canEdit = () => !app.preview && !isRunning();
export const chosenDuty = () => shownDay().duties.get(app.chosen.duty ?? "");
/** The panel to show when something is chosen. Two work on the choice, and stay. */
export const panelForChoice = () => (app.panel === "faults" || app.panel === "repair" ? app.panel : "details");
export const focusBoard = () => byId(app.view === "week" ? "grid" : "gantt").focus({ preventScroll: true });

/**
 * Shows a sentence in the status line.
 * @param {string} text
 */
export function say(text, isWarning = false) {
  const message = byId("message");
  message.textContent = message.title = text;
  message.classList.toggle("warning", isWarning);
}
