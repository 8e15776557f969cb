// What surrounds the chart: the totals, the banner of a search or a preview, the panel's tabs and the hints.

import { byId, clock, html, money, number } from "../report/dom.js";
import { ACTIONS, openPanel, PANELS, setView } from "./commands.js";
import { detailsPanel, targetsPanel, weekFaultsPanel } from "./details.js";
import { keyCap } from "./dialogs.js";
import { faultsPanel } from "./faults.js";
import { historyPanel } from "./history.js";
import { button, counted, redraw, sentence, signed } from "./parts.js";
import { pinPrompt, pinsPanel } from "./pins.js";
import { repairPanel } from "./repair.js";
import { inTurn, load, steer } from "./session.js";
import { optimisePanel, whatIfPanel } from "./solve.js";
import { app, focusBoard, isRunning, onUpdate, shownDay, update } from "./store.js";
import { week } from "./week.js";

const days = /** @type {HTMLSelectElement} */ (byId("days"));

/** @type {(name: string, value: string, remark: string, isWarning?: boolean) => HTMLElement} */
function total(name, value, remark, isWarning = false) {
  const figure = html("dd", {}, html("b", {}, isWarning ? `⚠ ${value}` : value), " ", html("small", {}, remark));
  return html("div", { class: isWarning ? "warning" : "", "data-total": name }, html("dt", {}, name), figure);
}

/** In a preview, each figure has its change against the day as it is. */
function dayTotals() {
  const { totals, limits } = shownDay();
  const before = app.preview?.leave ? app.day.totals : null;
  /** @type {(field: "cost" | "wages" | "paid_hours" | "duties", format: (value: number) => string) => [string, string]} */
  const figure = (field, format) => {
    const change = before ? totals[field] - before[field] : field === "cost" ? totals.cost_change : 0;
    return [format(totals[field]), Math.abs(change) < 0.005 ? "" : signed(change, format)];
  };
  const { gap, bound, faults, unassigned } = totals;
  const missed = limits.filter(({ met }) => !met).length;
  return [
    total("Cost", ...figure("cost", money)),
    total("Wages", ...figure("wages", money)),
    total("Paid hours", ...figure("paid_hours", (value) => value.toFixed(1))),
    total("Duties", ...figure("duties", number)),
    total(
      "Proven gap",
      gap === null || totals.is_gap_unknown ? "–" : `${(100 * gap).toFixed(2)}%`,
      bound === null ? "no bound" : `bound ${number(Math.floor(bound))}`,
    ),
    limits.length ? total("Limits met", `${limits.length - missed} of ${limits.length}`, "", missed > 0) : null,
    total(
      "Faults",
      faults ? number(faults) : "✓ none",
      unassigned ? `with ${counted(unassigned, "open task")}` : "",
      faults > 0,
    ),
  ];
}

/** @param {Lines} lines */
const weekTotals = ({ totals, extra }) => [
  total("Cost of the week", money(totals.objective), ""),
  total("Lines", number(totals.lines), ""),
  total("In no line", number(extra.flat().length), ""),
  total("Faults", totals.faults ? number(totals.faults) : "✓ none", "", totals.faults > 0),
];

function drawHeader() {
  const { state, day, lines } = app;
  document.title = `${state.saved ? "" : "• "}${state.title} · gtfs-crew`;
  byId("title").textContent = byId("title").title = state.title;
  const labels = state.days.map(({ label, edited }) => `${label}${edited ? " •" : ""}`);
  if (labels.join() !== [...days.options].map(({ text }) => text).join()) {
    days.replaceChildren(...labels.map((label) => new Option(label)));
  }
  days.selectedIndex = day.index;
  days.hidden = labels.length < 2;
  byId("date").textContent = [
    days.hidden && state.days[0].date && state.days[0].label,
    day.rules_changed && "rules changed",
    day.now !== null && `repaired at ${clock(day.now)}`,
  ]
    .filter(Boolean)
    .join(" · ");
  redraw(byId("totals"), app.view === "week" && lines ? weekTotals(lines) : dayTotals());
  byId("totals").classList.toggle("preview", Boolean(app.preview) && app.view !== "week");
  for (const name of /** @type {const} */ (["undo", "redo"])) {
    byId(name).toggleAttribute("disabled", !state[name] || isRunning());
    byId(name).title = `${ACTIONS[name].label}${state[name] ? `: ${state[name]}` : ""} (${ACTIONS[name].keys[0]})`;
  }
  byId("save").toggleAttribute("disabled", !ACTIONS.save.when());
  byId("save").classList.toggle("primary", !state.saved);
  byId("save").title =
    `${state.saved ? "Nothing has changed" : "There are changes"} since it was opened or saved (Ctrl+S)`;
  byId("repeat").hidden = days.hidden || app.view === "week";
  byId("repeat").toggleAttribute("disabled", !ACTIONS.repeat.when());
  for (const tab of byId("views").querySelectorAll("button")) {
    tab.ariaPressed = String(tab.dataset.view === app.view);
    tab.hidden = tab.dataset.view === "week" && !state.has_lines;
  }
}

/** @param {Job} job */
function progressText({ kind, day, phase, seconds, cost, bound }) {
  const what = { cut: "Cutting duties", optimize: "Re-optimising", what_if: "Re-optimising under other rules" }[kind];
  const parts = [
    what,
    day !== app.day.index && app.state.days[day].label,
    phase === "stopping" && phase,
    `${Math.round(seconds)} s`,
  ];
  return [...parts, cost !== null && `best ${money(cost)}`, bound !== null && `bound ${money(bound)}`]
    .filter(Boolean)
    .join(" · ");
}

/** @returns {Omit<Preview, "day"> | null} */
function banner() {
  const { job } = app.state;
  if (job && isRunning())
    return { text: progressText(job), take: null, leave: { label: "Stop", run: () => steer("stop") } };
  if (app.pinning)
    return { text: pinPrompt(), take: null, leave: { label: "Cancel", run: () => update({ pinning: null }) } };
  if (!job || job.day === app.day.index) return app.preview;
  const take = { label: "Show it", run: () => inTurn(() => load(job.day)) };
  return { text: `The search for ${app.state.days[job.day].label} is done.`, take, leave: null };
}

/** Its buttons stay in the page, so that a click is not lost to the progress. */
function drawBanner() {
  const shown = banner();
  const { job } = app.state;
  if (!shown && byId("banner").contains(document.activeElement)) focusBoard();
  byId("banner").hidden = !shown;
  byId("banner-text").textContent = shown?.text ?? "";
  byId("progress").hidden = !isRunning();
  if (job?.limit) Object.assign(byId("progress"), { max: job.limit, value: job.seconds });
  else byId("progress").removeAttribute("value");
  for (const name of /** @type {const} */ (["take", "leave"])) {
    const label = shown?.[name]?.label ?? "";
    byId(name).hidden = !label;
    if (byId(name).textContent !== label) byId(name).textContent = label;
  }
}

/** @type {Record<string, () => Child[]>} */
const CONTENT = {
  details: detailsPanel,
  faults: () => (app.view === "week" ? weekFaultsPanel() : faultsPanel()),
  optimise: optimisePanel,
  "what-if": whatIfPanel,
  pins: pinsPanel,
  history: historyPanel,
  repair: repairPanel,
};
let panelShown = "";

function drawPanel() {
  const faults = (app.view === "week" ? app.lines : shownDay())?.totals.faults;
  const tab = (/** @type {string} */ name, /** @type {number} */ at) => {
    const count = name === "faults" && faults ? html("span", { class: "badge" }, faults > 99 ? "99+" : faults) : null;
    const label = sentence(name.replace("-", " "));
    return button([label, count], () => openPanel(name), {
      role: "tab",
      name,
      "aria-selected": name === app.panel,
      title: `${label} (${at + 1})`,
    });
  };
  redraw(byId("tabs"), PANELS.filter((name) => name !== "repair").map(tab));
  byId("repair").ariaPressed = String(app.panel === "repair");
  redraw(byId("panel"), app.carry ? targetsPanel(app.carry) : CONTENT[app.panel]());
  const subject = [
    app.panel,
    Boolean(app.carry),
    app.panel === "details" ? app.chosen.duty : Boolean(app.preview),
  ].join();
  if (subject !== panelShown) byId("panel").scrollTop = 0;
  panelShown = subject;
}

/** The few keys that matter now. */
function hints() {
  if (app.carry || week.carry) {
    const modes = app.carry?.duty ? { M: "move", S: "swap", T: "swap from here" } : {};
    return { "↑↓": "aim", Enter: "drop", ...modes, Esc: "put back" };
  }
  if (isRunning()) return { Q: "stop" };
  if (app.pinning) return { "↑↓←→": "choose", Enter: "take the trip", Esc: "cancel" };
  if (app.preview) return { "↑↓": "choose", ...(app.preview.take ? { Enter: "take" } : {}) };
  return { "↑↓←→": "choose", ...(app.view === "week" ? {} : { ", .": "trip", C: "cut" }), M: "move", "?": "all keys" };
}

onUpdate(() => {
  drawHeader();
  drawBanner();
  drawPanel();
  const current = app.carry && { fit: "M", piece: "S", tails: "T" }[app.carry.mode];
  const hint = (/** @type {[string, string?]} */ [key, label]) =>
    html(key === current ? "b" : "span", {}, keyCap(key), ` ${label}`);
  redraw(byId("keys"), Object.entries(hints()).map(hint));
});
document.addEventListener("progress", drawBanner);

for (const name of /** @type {const} */ (["undo", "redo", "save", "help", "repeat"]))
  byId(name).addEventListener("click", ACTIONS[name].run);
for (const name of /** @type {const} */ (["take", "leave"]))
  byId(name).addEventListener("click", () => banner()?.[name]?.run());
for (const tab of byId("views").querySelectorAll("button"))
  tab.addEventListener("click", () => setView(tab.dataset.view ?? ""));
byId("repair").addEventListener("click", () => openPanel(app.panel === "repair" ? "details" : "repair"));
days.addEventListener("change", () => {
  const index = days.selectedIndex;
  inTurn(() => load(index));
});
