// Keeps the page in step with the server: edits, undo, other tabs' changes and the solver's jobs.

import { byId, money } from "../report/dom.js";
import { call, Refusal } from "./api.js";
import { owners, unpackDay, withDelta } from "./day.js";
import { sentence, signed } from "./parts.js";
import { app, isRunning, say, update } from "./store.js";

const IDLE_POLL_MS = 1000;
const JOB_POLL_MS = 300;

let queue = Promise.resolve();
let waiting = 0;
/** Which version of which job the preview shows. */
let proposalShown = "";

/** @param {unknown} error */
export function complain(error) {
  if (!(error instanceof Refusal)) throw error;
  say(error.message, true);
}

/**
 * Runs calls one after the other, so that each has the revision that the one before it left.
 * @param {() => Promise<unknown>} work
 */
export function inTurn(work) {
  document.body.ariaBusy = String(++waiting > 0);
  queue = queue.then(async () => {
    try {
      await work().catch(explain);
    } catch (error) {
      reportError(error);
    }
    document.body.ariaBusy = String(--waiting > 0);
  });
  return queue;
}

/** @param {unknown} error */
async function explain(error) {
  if (!(error instanceof Refusal && error.code === "stale")) return complain(error);
  await load(app.day.index).catch(complain);
  say("Another tab has changed the schedule, so this was not done. You now see its changes.", true);
}

/**
 * What is left of the choice on a day that has changed. It follows its tasks to their new duty.
 * @param {Day} day
 * @returns {Chosen}
 */
function carriedOver(day) {
  const { duty, tasks } = app.chosen;
  const own = day.duties.get(duty ?? "");
  if (!tasks.length || tasks.every((task) => own?.tasks.includes(task))) return { duty: own?.id ?? null, tasks };
  const owner = owners(day).get(tasks[0]);
  return { duty: owner?.id ?? null, tasks: tasks.filter((task) => owners(day).get(task) === owner) };
}

/**
 * @param {Day} day
 * @param {Partial<typeof app>} more
 */
function showDay(day, more) {
  const ticked = new Set([...app.ticked].filter((id) => day.duties.has(id)));
  proposalShown = "";
  update({ day, ticked, chosen: carriedOver(day), carry: null, preview: null, pinning: null, advice: null, ...more });
}

/**
 * Fetches a day anew, with all else that may have changed.
 * @param {number} index
 */
export async function load(index) {
  /** @type {State} */
  const state = await call("state");
  /** @type {PackedDay} */
  const packed = await call(`day?day=${index in state.days ? index : 0}`);
  const day = unpackDay(packed);
  const isSameWork = day.index === app.day.index && day.tasks.every(({ id }, at) => id === app.day.tasks[at]?.id);
  if (!isSameWork) Object.assign(app, { chosen: { duty: null, tasks: [] }, cuts: new Set(), ticked: new Set() });
  const lines = state.has_lines && app.view === "week" ? await call("lines") : null;
  history.replaceState(null, "", state.days.length > 1 ? `#${day.index + 1}` : location.pathname);
  // The state was fetched first. If the day is newer, the next poll finds that out.
  showDay(day, { state, lines });
  await followJob();
}

/** @param {Answer} answer */
async function take({ state, label, delta, day, reload }) {
  if (reload || (day !== null && day !== app.day.index)) {
    await load(day ?? app.day.index);
    return say(label);
  }
  const lines = app.view === "week" ? await call("lines") : null;
  const change = delta ? delta.totals.cost - app.day.totals.cost : 0;
  showDay(delta ? withDelta(app.day, delta) : app.day, { state, lines });
  const broken = delta?.duties.find(({ faults }) => faults.length);
  const cost = Math.abs(change) >= 0.005 ? ` · cost ${signed(change, money)}` : "";
  say(`${sentence(label)}${cost}${broken ? ` · ${broken.id} ${broken.faults[0]}` : ""}`, Boolean(broken));
}

/**
 * Sends a change to the schedule.
 * @param {string} path
 * @param {object} body
 */
export const change = (path, body = {}) =>
  inTurn(async () => take(await call(path, { revision: app.state.revision, ...body })));

/** @param {Edit} edit */
export const edit = (edit) => change("edit", { day: app.day.index, edit });

/**
 * Starts, stops or drops a job.
 * @param {string} path
 * @param {object} body
 */
export const steer = (path, body = {}) =>
  inTurn(async () => adopt(await call(path, { revision: app.state.revision, day: app.day.index, ...body })));

/** @param {State} state */
async function adopt(state) {
  const before = app.state;
  if (state.revision !== before.revision) {
    await load(app.day.index);
    const last = state.undo ? ` Its last step: ${state.undo}.` : "";
    if (before.job?.kind === "cut") say("The duties are cut. Drag a piece to change them.");
    else say(`Another tab has changed the schedule.${last}`, true);
    return;
  }
  const keyOf = (/** @type {State} */ { job, saved }) => [job?.id, job?.state, saved].join();
  app.state = state;
  if (keyOf(state) !== keyOf(before)) update(state.job?.id === before.job?.id ? {} : { preview: null, carry: null });
  else if (state.job) document.dispatchEvent(new Event("progress"));
  await followJob();
}

/** Shows a first cut as it gets better, and any other job's result when it is done. */
async function followJob() {
  const { job } = app.state;
  if (job?.state === "failed") {
    say(job.error ?? "The solver failed.", true);
    return update({ state: await call("refuse", {}) });
  }
  const key = [job?.id, job?.state, job?.version].join();
  if (!job || job.day !== app.day.index || key === proposalShown) return;
  if (isRunning() && (job.kind !== "cut" || !job.version)) return;
  /** @type {Proposal} */
  const proposal = await call("proposal").catch((error) => (isRunning() ? null : Promise.reject(error)));
  if (!proposal) return;
  proposalShown = key;
  const day = proposal.reload ? { ...app.day, totals: proposal.totals } : withDelta(app.day, proposal);
  if (isRunning()) return update({ preview: { day, text: "", take: null, leave: null } });
  const isChange = proposal.reload || proposal.changes.length > 0 || job.kind === "what_if";
  const accept = { label: "Take the changes", run: () => change("accept", { job: job.id }) };
  const leave = { label: isChange ? "Discard" : "Close", run: () => steer("refuse") };
  const preview = { day, text: proposal.text, take: isChange ? accept : null, leave, proposal };
  update({ preview, view: "duties", panel: job.kind === "what_if" ? "what-if" : "optimise" });
}

/** Asks for the state, for as long as the page is open. */
export async function poll() {
  try {
    const asked = app.state;
    /** @type {State} */
    const state = await call("state");
    byId("offline").hidden = true;
    const isNews = state.job || JSON.stringify(state) !== JSON.stringify(asked);
    // An answer that this tab's own call has overtaken says nothing.
    if (isNews && !waiting && app.state === asked) await inTurn(() => adopt(state));
  } catch (error) {
    if (!(error instanceof Refusal)) reportError(error);
    byId("offline").hidden = false;
  }
  setTimeout(poll, isRunning() ? JOB_POLL_MS : IDLE_POLL_MS);
}
