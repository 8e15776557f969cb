// What all scripts share. Data reaches the page as text nodes and attribute values only, never as markup.

const DATA = JSON.parse(document.getElementById("data").textContent);
const HOUR = 3600;

const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function duration(seconds, hourDigits = 1) {
  const minutes = Math.floor(seconds / 60);
  const size = Math.abs(minutes);
  const hours = String(Math.floor(size / 60)).padStart(hourDigits, "0");
  return `${minutes < 0 ? "-" : ""}${hours}:${String(size % 60).padStart(2, "0")}`;
}

const clock = (seconds) => (seconds === null ? "" : duration(seconds, 2));
const number = new Intl.NumberFormat("en", { maximumFractionDigits: 2 }).format;
const money = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 }).format;

/** The multiples of `step` from `low` to `high`. */
function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

/** Seconds between the labels of a time axis, such that they do not touch. */
function clockStep(seconds, pixels) {
  const steps = [0.25, 0.5, 1, 2, 3, 4, 6, 12].map((hours) => hours * HOUR);
  return steps.find((step) => (step / seconds) * pixels >= 48) ?? Math.ceil(seconds / (96 * HOUR)) * 24 * HOUR;
}
