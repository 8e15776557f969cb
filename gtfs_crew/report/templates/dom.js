// Elements, times and numbers, for the report and the editor. Data reaches a page as text nodes and attribute values
// only, never as markup.

/** @typedef {Node | string | number | null} Child */
/** @typedef {Record<string, string | number | boolean | null | ((event: any) => unknown)>} Attributes */

export const HOUR = 3600;

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * Gives a node its attributes and children. A function listens for the event of its name, and null is left out.
 * @template {HTMLElement | SVGElement} T
 * @param {T} node
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
export function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    // The editor's content security policy refuses the attribute `style`, but not the property.
    else if (name === "style") node.style.cssText = String(value);
    else if (value !== null) node.setAttribute(name, String(value));
  }
  for (const child of children.flat()) {
    if (child !== null) node.append(child instanceof Node ? child : String(child));
  }
  return node;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {(Child | Child[])[]} children
 */
export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

/** @type {(tag: string, attributes?: Attributes, ...children: (Child | Child[])[]) => SVGElement} */
export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @param {number} seconds */
export function duration(seconds, hourDigits = 1) {
  const minutes = Math.floor(seconds / 60);
  const size = Math.abs(minutes);
  const hours = String(Math.floor(size / 60)).padStart(hourDigits, "0");
  return `${minutes < 0 ? "-" : ""}${hours}:${String(size % 60).padStart(2, "0")}`;
}

/** @param {number | null} seconds */
export const clock = (seconds) => (seconds === null ? "" : duration(seconds, 2));
export const number = new Intl.NumberFormat("en", { maximumFractionDigits: 2 }).format;
export const money = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 }).format;

/**
 * The multiples of `step` from `low` to `high`.
 * @param {number} step
 * @param {number} low
 * @param {number} high
 */
export function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

/**
 * Seconds between the labels of a time axis, such that they do not touch.
 * @param {number} seconds
 * @param {number} pixels
 */
export function clockStep(seconds, pixels) {
  const steps = [0.25, 0.5, 1, 2, 3, 4, 6, 12].map((hours) => hours * HOUR);
  return steps.find((step) => (step / seconds) * pixels >= 48) ?? Math.ceil(seconds / (96 * HOUR)) * 24 * HOUR;
}
