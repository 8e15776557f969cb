// The Gantt chart. Only the rows in sight are in the page, so its speed does not depend on their number.

const SPARE_ROWS = 6;
const MAX_ZOOM = 8;
const TRACK_MARGINS = 36;
const LETTER_WIDTH = 6.5;

const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;

const ruler = html("canvas").getContext("2d");
ruler.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;

function textColumn(title, items, value) {
  const texts = new Set([`${title}↑`, ...items.map(value)]);
  const widest = [...texts].reduce((most, text) => Math.max(most, ruler.measureText(text).width), 0);
  return { title, value, text: value, width: Math.min(Math.ceil(widest) + 16, 190) };
}

function numberColumn(title, value, format, width = 62) {
  return { title, value, text: (item) => format(value(item)), width, isNumber: true };
}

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
        bar("driver", { start, end: all[index + 1]?.start ?? dayEnd }, duty?.id ?? "no driver"),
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
    marks: (duty) => duty.before.map(([start, end]) => bar("before", { start, end })),
  },
};

const [dayStart, dayEnd] = DATA.hours.map((hour) => hour * HOUR);
const gantt = byId("gantt");
const drawnRows = new Map();
const state = { view: "duties", column: startColumn, order: 1, zoom: 1, shown: [], selected: null, trackWidth: 0 };

const percent = (seconds) => `${(100 * seconds) / (dayEnd - dayStart)}%`;

function bar(kind, { start, end }, label = "") {
  return html("i", { class: `bar ${kind}`, style: `left:${percent(start - dayStart)};width:${percent(end - start)}` }, label);
}

function eventBar(event) {
  const pixels = ((event.end - event.start) / (dayEnd - dayStart)) * state.trackWidth;
  const fits = event.duty && event.kind === "trip" && pixels >= event.route.length * LETTER_WIDTH + 3;
  const node = bar(event.duty ? event.kind : "uncovered", event, fits ? event.route : "");
  node.title = `${clock(event.start)}–${clock(event.end)} ${activity(event)}\n${journey(event)}`;
  node.scheduleEvent = event;
  return node;
}

const cellStyle = ({ isNumber, width }) => ({ class: isNumber ? "number" : "", style: `width:${width}px` });

function drawRow(item, position) {
  const { columns, rowHeight, marks } = VIEWS[state.view];
  const cells = columns.map((column) => html("span", { ...cellStyle(column), title: column.text(item) }, column.text(item)));
  return html(
    "div",
    {
      class: "row",
      role: "option",
      "aria-selected": item === state.selected,
      style: `top:${position * rowHeight}px`,
      click: (event) => select(item, event.target.scheduleEvent),
    },
    html("div", { class: "labels" }, cells),
    html("div", { class: "track" }, marks(item), item.events.map(eventBar)),
  );
}

function drawRows(first, last) {
  for (const [position, row] of drawnRows) {
    if (position >= first && position < last) continue;
    row.remove();
    drawnRows.delete(position);
  }
  // Rows stay in the order in which they are seen, for screen readers and for print.
  const firstKept = Math.min(...drawnRows.keys());
  for (let position = Math.max(first, 0); position < Math.min(last, state.shown.length); position++) {
    if (drawnRows.has(position)) continue;
    const row = drawRow(state.shown[position], position);
    byId("gantt-rows").insertBefore(row, (position < firstKept && drawnRows.get(firstKept)) || null);
    drawnRows.set(position, row);
  }
}

function drawRowsInSight() {
  const { rowHeight } = VIEWS[state.view];
  const first = Math.floor(gantt.scrollTop / rowHeight);
  drawRows(first - SPARE_ROWS, first + Math.ceil(gantt.clientHeight / rowHeight) + SPARE_ROWS);
}

function sortButton(column) {
  function sort() {
    state.order = column === state.column ? -state.order : 1;
    state.column = column;
    refresh();
  }
  const order = column === state.column ? { "data-order": state.order } : {};
  return html("button", { ...cellStyle(column), ...order, title: `Sort by ${column.title.toLowerCase()}`, click: sort }, column.title);
}

function draw() {
  const { columns, rowHeight } = VIEWS[state.view];
  const labelsWidth = columns.reduce((sum, { width }) => sum + width, 0);
  gantt.style.cssText = `--labels:${labelsWidth}px;--row:${rowHeight}px;--zoom:${state.zoom}`;
  gantt.classList.toggle("two-lines", state.view !== "duties");
  byId("gantt-rows").style.height = `${state.shown.length * rowHeight}px`;
  state.trackWidth = byId("gantt-rows").clientWidth - labelsWidth - TRACK_MARGINS;

  const step = clockStep(dayEnd - dayStart, state.trackWidth);
  const times = multiples(step, dayStart, dayEnd);
  gantt.style.cssText += `;--grid:${percent(step)};--grid-start:${percent(times[0] - dayStart)}`;
  const ticks = times.map((time) => html("span", { style: `left:${percent(time - dayStart)}` }, clock(time)));
  byId("gantt-head").replaceChildren(html("div", { class: "labels" }, columns.map(sortButton)), html("div", { class: "track" }, ticks));
  drawRows(0, 0);
  drawRowsInSight();
}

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
  const { value, isNumber } = state.column;
  const compare = isNumber ? (a, b) => a - b : naturalOrder;
  state.shown = items
    .filter((item) => active.every((input) => FILTERS[input.dataset.filter](item, input.value)))
    .sort((a, b) => state.order * compare(value(a), value(b)));
  byId("count").value = `${number(state.shown.length)} of ${number(items.length)}`;
  byId("gantt-empty").hidden = state.shown.length > 0;
  byId("print").disabled = !state.shown.some((item) => item.events.length);
  gantt.scrollTop = 0;
  draw();
}

function setView(view) {
  state.view = view;
  if (!VIEWS[view].columns.includes(state.column)) Object.assign(state, { column: startColumn, order: 1 });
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
  draw();
}

/** Selects an item and scrolls to its row, giving up the view and the filters if they hide it. */
function reveal(item) {
  if (!state.shown.includes(item)) {
    for (const input of filterInputs) input.value = "";
    setView(Object.keys(VIEWS).find((view) => VIEWS[view].items.includes(item)));
  }
  const { rowHeight } = VIEWS[state.view];
  const top = state.shown.indexOf(item) * rowHeight;
  gantt.scrollTop = Math.min(top, Math.max(gantt.scrollTop, top + 3 * rowHeight - gantt.clientHeight));
  select(item);
}

function zoom(factor) {
  const middle = (gantt.scrollLeft + gantt.clientWidth / 2) / gantt.scrollWidth;
  state.zoom *= factor;
  byId("zoom-out").disabled = state.zoom === 1;
  byId("zoom-in").disabled = state.zoom === MAX_ZOOM;
  draw();
  gantt.scrollLeft = middle * gantt.scrollWidth - gantt.clientWidth / 2;
}

function followLink({ target }) {
  const item = dutyById.get(target.dataset?.duty) ?? blockById.get(target.dataset?.block);
  if (!item) return;
  reveal(item);
  byId("schedule").scrollIntoView({ block: "nearest" });
}

function moveSelection(event) {
  const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const next = move && state.shown[state.shown.indexOf(state.selected) + move];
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
byId("print").addEventListener("click", () => printSheets(byId("sheet").value, state.shown));
gantt.addEventListener("scroll", drawRowsInSight);
gantt.addEventListener("keydown", moveSelection);
document.addEventListener("click", followLink);
window.addEventListener("resize", draw);
window.addEventListener("beforeprint", () => document.body.matches(".printing-sheets") || drawRows(0, Infinity));
window.addEventListener("afterprint", draw);
setView("duties");
