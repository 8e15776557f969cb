// Small pieces of the page, and of its wording.

import { journey } from "../report/chart.js";
import { byId, clock, duration, html, money, number } from "../report/dom.js";
import { spanOf } from "./day.js";
import { focusBoard } from "./store.js";

/** @type {(value: number, format: (size: number) => string) => string} */
export function signed(value, format) {
  const size = format(Math.abs(value));
  if (!/[1-9]/.test(size)) return `±${size}`;
  return `${value < 0 ? "−" : "+"}${size}`;
}

/** @param {number} seconds */
export const hours = (seconds) => duration(Math.round(seconds / 60) * 60);

/** @param {Change} change */
export const changeText = (change) =>
  `paid ${signed(change.paid_change, hours)} · cost ${signed(change.cost_change, money)}`;

/** @param {Span} span */
export const times = ({ start, end }) => `${clock(start)}–${clock(end)}`;

/** @type {(count: number, one: string, many?: string) => string} */
export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

/** @param {string} text */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @type {(day: Day, tasks: number[]) => string} */
export function workName(day, tasks) {
  const blocks = [...new Set(tasks.map((task) => day.tasks[task].block).filter(Boolean))];
  const of = blocks.length > 2 ? counted(blocks.length, "block") : `block ${blocks.join(" and ")}`;
  return `${times(spanOf(day, tasks))}${blocks.length ? ` of ${of}` : ""}`;
}

/** @type {(day: Day, tasks: number[]) => string} */
export const workJourney = (day, tasks) =>
  journey({ from: day.tasks[tasks[0]].from, to: day.tasks[tasks.at(-1) ?? 0].to });

/** @type {(label: Child | Child[], click: () => unknown, more?: import("../report/dom.js").Attributes) => HTMLElement} */
export const button = (label, click, more = {}) => html("button", { type: "button", click, ...more }, label);

/** @param {unknown} isEnabled */
export const enabledIf = (isEnabled) => ({ disabled: isEnabled ? null : "" });

/** @param {(Child | Child[])[]} children */
export const note = (...children) => html("p", { class: "note" }, ...children);

/** @param {(Child | Child[])[]} children */
export const buttons = (...children) => html("div", { class: "actions" }, ...children);

/** @param {string[]} faults */
export const faultList = (faults) =>
  faults.length
    ? html(
        "ul",
        { class: "faults" },
        faults.map((fault) => html("li", {}, sentence(fault))),
      )
    : null;

/** @param {[string, Child][]} pairs */
export function facts(pairs) {
  const fact = (/** @type {[string, Child]} */ [name, value]) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, value));
  return html("dl", { class: "facts" }, pairs.filter(([, value]) => value !== "").map(fact));
}

/**
 * A table whose first column names its rows, and whose others hold figures.
 * @param {string[]} headings
 * @param {Child[][]} rows
 */
export function figureTable(headings, rows) {
  /** @type {(tag: "th" | "td", cells: Child[]) => HTMLElement} */
  const row = (tag, cells) =>
    html(
      "tr",
      {},
      cells.map((cell, at) => html(tag, { class: at ? "number" : "" }, cell)),
    );
  const head = headings.length ? html("thead", {}, row("th", headings)) : null;
  return html(
    "table",
    {},
    head,
    html(
      "tbody",
      {},
      rows.map((cells) => row("td", cells)),
    ),
  );
}

const MOST_LISTED = 150;

/**
 * The start of a long list, and how many more it has.
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item, at: number) => Child} draw
 */
export function listed(items, draw) {
  const more = items.length - MOST_LISTED;
  return [...items.slice(0, MOST_LISTED).map(draw), more > 0 ? note(`And ${number(more)} more.`) : null];
}

const CONTROLS = "button, input, select, summary";

/**
 * Replaces an element's content. The focus stays with the control of the same name, so that keys go on working.
 * @param {HTMLElement} holder
 * @param {Child[]} children
 */
export function redraw(holder, children) {
  const nameOf = (/** @type {Element} */ control) => control.getAttribute("name") ?? control.textContent;
  const controls = () => /** @type {HTMLElement[]} */ ([...holder.querySelectorAll(CONTROLS)]);
  const old = controls().find((control) => control === document.activeElement);
  const namesakes = () => controls().filter((control) => old && nameOf(control) === nameOf(old));
  const position = old ? namesakes().indexOf(old) : -1;
  holder.replaceChildren(...children.filter((child) => child !== null).map((c) => (c instanceof Node ? c : `${c}`)));
  if (!old) return;
  const heir = namesakes()[position];
  if (!heir || heir.matches(":disabled")) return focusBoard();
  heir.focus({ preventScroll: true });
  if (heir instanceof HTMLInputElement && old instanceof HTMLInputElement && old.selectionStart !== null) {
    heir.setSelectionRange(old.selectionStart, old.selectionEnd);
  }
}

/**
 * A form that stays on the page.
 * @param {() => unknown} send
 * @param {(Child | Child[])[]} children
 */
export function form(send, ...children) {
  const submit = (/** @type {Event} */ event) => {
    event.preventDefault();
    send();
  };
  return html("form", { submit }, ...children);
}

/**
 * Shows what a drop would do, beside the place of the drop, where it hides few rows. Without content it shows nothing.
 * @param {Child[] | null} content
 * @param {Element | null} [place]
 */
export function showTip(content, place) {
  const tip = byId("tip");
  tip.hidden = !content || !place;
  if (!content || !place) return;
  redraw(tip, content);
  const { left, right, top, height } = place.getBoundingClientRect();
  const { offsetWidth: width, offsetHeight: tall } = tip;
  const x = [right + 14, left - 14 - width].find((own) => own > 0 && own + width < innerWidth);
  const y = x === undefined ? top - tall - 6 : top + height / 2 - tall / 2;
  tip.style.left = `${x ?? Math.max(8, (left + right - width) / 2)}px`;
  tip.style.top = `${Math.max(8, Math.min(y, innerHeight - tall - 30))}px`;
}
