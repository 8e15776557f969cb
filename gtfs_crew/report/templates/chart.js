// The Gantt chart of the report and the editor. Only the rows in sight are in the page, so its speed does not depend
// on their number.

import { clock, clockStep, fill, HOUR, html, multiples } from "./dom.js";

/** @typedef {{ start: number, end: number }} Span */
/** @typedef {Span & { kind: string, from: string, to: string, route: string, note: string }} Happening */
/**
 * @template Item
 * @typedef {object} Column
 * @property {string} title
 * @property {number} width
 * @property {(item: Item) => any} value What the rows are sorted by.
 * @property {(item: Item) => string | Node} text
 * @property {boolean} [isNumber]
 */
/**
 * @template Item
 * @typedef {object} View
 * @property {Column<Item>[]} columns
 * @property {number} rowHeight
 * @property {(item: Item) => Node[]} track What lies on an item's time line.
 * @property {(item: Item) => import("./dom.js").Attributes} row The attributes of an item's row.
 * @property {() => Node[]} [axis] Headings in place of the clock's.
 */

const SPARE_ROWS = 6;
const TRACK_MARGINS = 36;
const LETTER_WIDTH = 6.5;
export const MAX_ZOOM = 8;

/** @type {Record<string, string>} */
export const KIND_NAMES = {
  sign_on: "Sign on",
  travel: "Travel",
  pull_out: "Pull-out",
  trip: "Trip",
  layover: "Layover",
  deadhead: "Deadhead",
  pull_in: "Pull-in",
  other_work: "Other work",
  break: "Break",
  split: "Split",
  wait: "Wait",
  sign_off: "Sign off",
};
const NOTES = new Map([
  ["walk", "Walk"],
  ["car", "Staff car"],
  ["check_bus", "Check the vehicle"],
  ["take_bus", "Take the vehicle"],
  ["leave_bus", "Leave the vehicle"],
]);

/**
 * Makes a row like another, and keeps its labels and bars as far as they are the same: new ones take long to lay out.
 * @param {Element} row
 * @param {Element} model
 */
function patch(row, model) {
  for (const name of new Set([...row.getAttributeNames(), ...model.getAttributeNames()])) {
    const value = model.getAttribute(name);
    if (value === null) row.removeAttribute(name);
    else if (value !== row.getAttribute(name)) row.setAttribute(name, value);
  }
  for (const [at, part] of [...row.children].entries()) {
    const [own, wanted] = [[...part.children], [...model.children[at].children]];
    for (const [place, node] of own.entries()) {
      if (!wanted[place]) node.remove();
      else if (!node.isEqualNode(wanted[place])) node.replaceWith(wanted[place]);
    }
    part.append(...wanted.slice(own.length));
  }
}

/** @param {Happening} event */
export function activity({ kind, route, note }) {
  if (kind === "travel" && route) return `Ride route ${route}`;
  return kind === "trip" && route ? `Route ${route}` : (NOTES.get(note) ?? KIND_NAMES[kind]);
}

/** @param {{ from: string, to: string }} event */
export const journey = ({ from, to }) => (from === to ? from : `${from} → ${to}`);

export const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;

const ruler = /** @type {CanvasRenderingContext2D} */ (html("canvas").getContext("2d"));
ruler.font = `600 12px ${getComputedStyle(document.body).fontFamily}`;

/**
 * A column that is as wide as its longest text, within a limit.
 * @template Item
 * @param {string} title
 * @param {Item[]} items
 * @param {(item: Item) => string} value
 * @returns {Column<Item>}
 */
export function textColumn(title, items, value, mostWidth = 190) {
  const texts = new Set([`${title}↑`, ...items.map(value)]);
  const widest = [...texts].reduce((most, text) => Math.max(most, ruler.measureText(text).width), 0);
  return { title, value, text: value, width: Math.min(Math.ceil(widest) + 16, mostWidth) };
}

/**
 * @template Item
 * @param {string} title
 * @param {(item: Item) => number} value
 * @param {(value: number) => string} format
 * @returns {Column<Item>}
 */
export function numberColumn(title, value, format, width = 62) {
  return { title, value, text: (item) => format(value(item)), width, isNumber: true };
}

/** @param {{ isNumber?: boolean, width: number }} column */
const cellStyle = ({ isNumber, width }) => ({ class: isNumber ? "number" : "", style: `width:${width}px` });

/** @template Item */
export class Chart {
  /** @type {View<Item>} */
  view = { columns: [], rowHeight: 24, track: () => [], row: () => ({}) };
  /** @type {Item[]} The rows, from the top. */
  items = [];
  /** @type {Span} The times at the two ends of the axis. */
  day = { start: 0, end: 24 * HOUR };
  /** The title of the column that the rows are sorted by, and 1 or -1. */
  sorting = { title: "Start", order: 1 };
  zoom = 1;
  trackWidth = 0;
  /** @type {Map<number, { item: Item, row: HTMLElement }>} */
  #drawn = new Map();

  /**
   * @param {HTMLElement} frame It scrolls. Its first child takes the headings, and its second the rows.
   * @param {() => void} onSort Called when a heading has changed `sorting`.
   */
  constructor(frame, onSort) {
    this.frame = frame;
    this.onSort = onSort;
    this.head = /** @type {HTMLElement} */ (frame.children[0]);
    this.rows = /** @type {HTMLElement} */ (frame.children[1]);
    frame.classList.add("gantt");
    this.head.classList.add("gantt-head");
    this.rows.classList.add("gantt-rows");
    frame.addEventListener("scroll", () => this.#drawRowsInSight());
    window.addEventListener("resize", () => this.draw());
  }

  /**
   * The items in the order that the headings ask for.
   * @param {Item[]} items
   */
  sorted(items) {
    const column = this.view.columns.find(({ title }) => title === this.sorting.title);
    if (!column) return items;
    /** @type {(a: any, b: any) => number} */
    const compare = column.isNumber ? (a, b) => a - b : naturalOrder;
    return items.toSorted((a, b) => this.sorting.order * compare(column.value(a), column.value(b)));
  }

  /** @param {number} seconds */
  #percent(seconds) {
    return `${(100 * seconds) / (this.day.end - this.day.start)}%`;
  }

  /** @param {Span} span */
  pixels({ start, end }) {
    return ((end - start) / (this.day.end - this.day.start)) * this.trackWidth;
  }

  /**
   * The style that puts something on a time line.
   * @param {Span} span
   */
  place({ start, end }) {
    return `left:${this.#percent(start - this.day.start)};width:${this.#percent(end - start)}`;
  }

  /**
   * @param {string} kind
   * @param {Span} span
   */
  bar(kind, span, label = "") {
    return html("i", { class: `bar ${kind}`, style: this.place(span) }, label);
  }

  /**
   * An event's bar. A trip shows its route where the name fits.
   * @param {Happening} event
   */
  eventBar(event, kind = event.kind) {
    const fits = kind === "trip" && this.pixels(event) >= event.route.length * LETTER_WIDTH + 3;
    const title = `${clock(event.start)}–${clock(event.end)} ${activity(event)}\n${journey(event)}`;
    return fill(this.bar(kind, event, fits ? event.route : ""), { title }, []);
  }

  /** Draws the headings and the rows in sight anew. */
  draw() {
    const { columns, rowHeight } = this.view;
    const { start, end } = this.day;
    const labelsWidth = columns.reduce((sum, { width }) => sum + width, 0);
    this.#set({ labels: `${labelsWidth}px`, row: `${rowHeight}px`, zoom: this.zoom });
    this.rows.style.height = `${this.items.length * rowHeight}px`;
    this.trackWidth = this.rows.clientWidth - labelsWidth - TRACK_MARGINS;

    const step = clockStep(end - start, this.trackWidth);
    const times = multiples(step, start, end);
    this.#set({ grid: this.#percent(step), "grid-start": this.#percent(times[0] - start) });
    const ticks = times.map((time) => html("span", { style: `left:${this.#percent(time - start)}` }, clock(time)));
    const axis = this.view.axis?.() ?? ticks;
    const headings = columns.map((column) => this.#heading(column));
    const focused = [...this.head.querySelectorAll("button")].findIndex((button) => button.matches(":focus"));
    this.head.replaceChildren(html("div", { class: "labels" }, headings), html("div", { class: "track" }, axis));
    headings[focused]?.focus();
    for (const position of [...this.#drawn.keys()]) this.#redrawAt(position);
    this.#drawRowsInSight();
  }

  /** @param {Record<string, string | number>} variables */
  #set(variables) {
    for (const [name, value] of Object.entries(variables)) this.frame.style.setProperty(`--${name}`, String(value));
  }

  /** @param {Column<Item>} column */
  #heading(column) {
    const { title } = column;
    const order = title === this.sorting.title ? this.sorting.order : null;
    const click = () => {
      this.sorting = { title, order: order ? -order : 1 };
      this.onSort();
    };
    const attributes = { ...cellStyle(column), "data-order": order, title: `Sort by ${title.toLowerCase()}`, click };
    return html("button", attributes, title);
  }

  /** @param {number} position */
  #row(position) {
    const { columns, rowHeight, track, row } = this.view;
    const item = this.items[position];
    const cells = columns.map((column) => {
      const text = column.text(item);
      return html("span", { ...cellStyle(column), title: typeof text === "string" ? text : null }, text);
    });
    return html(
      "div",
      { class: "row", role: "option", style: `top:${position * rowHeight}px`, ...row(item) },
      html("div", { class: "labels" }, cells),
      html("div", { class: "track" }, track(item)),
    );
  }

  /**
   * Leaves in the page the rows from `first` up to `last`, and no others.
   * @param {number} first
   * @param {number} last
   */
  drawRows(first, last) {
    for (const [position, { row }] of this.#drawn) {
      if (position >= first && position < last) continue;
      row.remove();
      this.#drawn.delete(position);
    }
    // Rows stay in the order in which they are seen, for screen readers and for print.
    const firstKept = Math.min(...this.#drawn.keys());
    for (let position = Math.max(first, 0); position < Math.min(last, this.items.length); position++) {
      if (this.#drawn.has(position)) continue;
      const row = this.#row(position);
      this.rows.insertBefore(row, (position < firstKept && this.#drawn.get(firstKept)?.row) || null);
      this.#drawn.set(position, { item: this.items[position], row });
    }
  }

  #drawRowsInSight() {
    const { rowHeight } = this.view;
    const first = Math.floor(this.frame.scrollTop / rowHeight);
    this.drawRows(first - SPARE_ROWS, first + Math.ceil(this.frame.clientHeight / rowHeight) + SPARE_ROWS);
  }

  /**
   * Draws one item's row anew, if it is in sight.
   * @param {Item} item
   */
  redraw(item) {
    this.#redrawAt(this.items.indexOf(item));
  }

  /** @param {number} position */
  #redrawAt(position) {
    const [old, item] = [this.#drawn.get(position), this.items[position]];
    if (!old) return;
    if (item === undefined) {
      old.row.remove();
      this.#drawn.delete(position);
    } else if (item === old.item) patch(old.row, this.#row(position));
    else {
      const row = this.#row(position);
      old.row.replaceWith(row);
      this.#drawn.set(position, { item, row });
    }
  }

  /**
   * Scrolls no further than it takes to see the item's row.
   * @param {Item} item
   */
  scrollTo(item) {
    const { frame, view } = this;
    const top = this.items.indexOf(item) * view.rowHeight;
    if (top < 0) return;
    frame.scrollTop = Math.min(top, Math.max(frame.scrollTop, top + 3 * view.rowHeight - frame.clientHeight));
  }

  /** @param {number} factor */
  zoomBy(factor) {
    const { frame } = this;
    const middle = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
    this.zoom = Math.min(Math.max(this.zoom * factor, 1), MAX_ZOOM);
    this.draw();
    frame.scrollLeft = middle * frame.scrollWidth - frame.clientWidth / 2;
  }
}
