// The report's views of the Gantt chart, with their filters and selection.

import "./chart.js";

const startColumn = numberColumn("Start", (item) => item.start, clock);
const endColumn = numberColumn("End", (item) => item.end, clock);
const changedDuties = [...duties.filter(({ change }) => change && change !== "unchanged"), ...removedDuties];

const VIEWS = {
  duties: {
    items: duties,
    rowHeight: 24,
    columns: [
      textColumn("Duty", duties, (duty) => duty.id),
      textColumn("Type", duties, (duty) => duty.type),
      startColumn,
      numberColumn("Spread", (duty) => duty.end - duty.start, duration, 66),
      numberColumn("Paid", (duty) => duty.paid, duration, 50),
      numberColumn("Cost", (duty) => duty.cost, money, 66),
    ],
    marks: () => [],
  },
  blocks: {
    items: blocks,
    rowHeight: 36,
    columns: [
      textColumn("Block", blocks, (block) => block.id),
      startColumn,
      endColumn,
      numberColumn("Driving", (block) => block.driving, duration, 66),
      numberColumn("Drivers", (block) => block.drivers, String, 66),
    ],
    marks: (block) =>
      takeovers(block).map(({ duty, start }, index, all) =>
        chart.bar("driver", { start, end: all[index + 1]?.start ?? dayEnd }, duty?.id ?? "no driver"),
      ),
  },
  changes: {
    items: changedDuties,
    rowHeight: 36,
    columns: [
      textColumn("Duty", changedDuties, (duty) => duty.id),
      textColumn("Change", changedDuties, (duty) => duty.change),
      startColumn,
      endColumn,
    ],
    marks: (duty) => duty.before.map(([start, end]) => chart.bar("before", { start, end })),
  },
};

const [dayStart, dayEnd] = DATA.hours.map((hour) => hour * HOUR);
const gantt = byId("gantt");
const chart = new Chart(gantt, refresh);
chart.day = { start: dayStart, end: dayEnd };
const state = { view: "duties", selected: null };

function eventBar(event) {
  return Object.assign(chart.eventBar(event, event.duty ? event.kind : "uncovered"), { scheduleEvent: event });
}

const rowOf = (item) => ({
  "aria-selected": item === state.selected,
  click: (event) => select(item, event.target.scheduleEvent),
});

const FILTERS = {
  type: (item, value) => item.type === value || item.events.some(({ duty }) => duty?.type === value),
  garage: (item, value) => item.garage === value,
  route: (item, value) => item.events.some(({ kind, route }) => kind === "trip" && route === value),
  search: (item, value) => mentions(item, value.trim().toLowerCase()),
};
const filterInputs = [...document.querySelectorAll("[data-filter]")];

/** Filters and sorts the rows of the view, and draws them from the top. */
function refresh() {
  const { items } = VIEWS[state.view];
  const active = filterInputs.filter(({ value }) => value);
  chart.items = chart.sorted(items.filter((item) => active.every((input) => FILTERS[input.dataset.filter](item, input.value))));
  byId("count").value = `${number(chart.items.length)} of ${number(items.length)}`;
  byId("gantt-empty").hidden = chart.items.length > 0;
  byId("print").disabled = !chart.items.some((item) => item.events.length);
  gantt.scrollTop = 0;
  chart.draw();
}

function setView(view) {
  state.view = view;
  const { columns, rowHeight, marks } = VIEWS[view];
  chart.view = { columns, rowHeight, row: rowOf, track: (item) => [...marks(item), ...item.events.map(eventBar)] };
  if (!columns.some(({ title }) => title === chart.sorting.title)) chart.sorting = { title: "Start", order: 1 };
  gantt.classList.toggle("two-lines", view !== "duties");
  for (const button of document.querySelectorAll("[data-view]")) button.ariaPressed = button.dataset.view === view;
  for (const key of document.querySelectorAll("[data-views]")) key.hidden = !key.dataset.views.includes(view);
  refresh();
}

function select(item, picked) {
  const details = byId("details");
  state.selected = item;
  details.hidden = !item;
  details.replaceChildren(...(item ? detailsOf(item, picked, () => select(null)) : []));
  const pickedRow = details.querySelector(".picked");
  const offset = pickedRow ? pickedRow.getBoundingClientRect().bottom - details.getBoundingClientRect().bottom : 0;
  details.scrollTop = pickedRow ? details.scrollTop + offset + 40 : 0;
  chart.draw();
}

/** Selects an item and scrolls to its row, giving up the view and the filters if they hide it. */
function reveal(item) {
  if (!chart.items.includes(item)) {
    for (const input of filterInputs) input.value = "";
    setView(Object.keys(VIEWS).find((view) => VIEWS[view].items.includes(item)));
  }
  chart.scrollTo(item);
  select(item);
}

function zoom(factor) {
  chart.zoomBy(factor);
  byId("zoom-out").disabled = chart.zoom === 1;
  byId("zoom-in").disabled = chart.zoom === MAX_ZOOM;
}

function followLink({ target }) {
  const item = dutyById.get(target.dataset?.duty) ?? blockById.get(target.dataset?.block);
  if (!item) return;
  reveal(item);
  byId("schedule").scrollIntoView({ block: "nearest" });
}

function moveSelection(event) {
  const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const next = move && chart.items[chart.items.indexOf(state.selected) + move];
  if (event.key === "Escape") select(null);
  if (!next) return;
  event.preventDefault();
  reveal(next);
}

for (const menu of document.querySelectorAll("select[data-filter]")) {
  const { filter } = menu.dataset;
  const values = filter === "route" ? blocks.flatMap(({ events }) => events) : duties;
  const choices = [...new Set(values.map((value) => value[filter]))].filter(Boolean).sort(naturalOrder);
  menu.append(...choices.map((choice) => new Option(choice, choice)));
  menu.hidden = choices.length < 2;
}
for (const input of filterInputs) input.addEventListener("input", refresh);
for (const button of document.querySelectorAll("[data-view]")) button.addEventListener("click", () => setView(button.dataset.view));
byId("zoom-in").addEventListener("click", () => zoom(2));
byId("zoom-out").addEventListener("click", () => zoom(0.5));
byId("print").addEventListener("click", () => printSheets(byId("sheet").value, chart.items));
gantt.addEventListener("keydown", moveSelection);
document.addEventListener("click", followLink);
window.addEventListener("beforeprint", () => document.body.matches(".printing-sheets") || chart.drawRows(0, Infinity));
window.addEventListener("afterprint", () => chart.draw());
setView("duties");
