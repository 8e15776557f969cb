// One page of a sheet, from what printing.py packs. `texts` is that data's list of texts.

import { clock, duration, html } from "./dom.js";

const hoursText = (seconds) => duration(Math.round(seconds / 60) * 60);

function sheetCell(texts, [, kind, opensGroup], value, start) {
  const attributes = { class: `${kind}${opensGroup ? " opens" : ""}` };
  if (kind === "time") return html("td", attributes, clock(value));
  if (kind === "hours") return html("td", attributes, value === null ? "" : hoursText(value));
  const text = texts[value];
  if (!Array.isArray(text)) return html("td", attributes, text);
  const call = ([after, name]) => html("div", {}, html("b", {}, clock(start + after)), ` ${texts[name]}`);
  return html("td", { ...attributes, colspan: 6 }, html("div", { class: "timepoints" }, text.map(call)));
}

/** Timepoints get a line of their own below their trip, and the two stay on one page. */
function sheetRows(texts, columns, cells) {
  const start = cells[columns.findIndex(([, kind]) => kind === "time")];
  const made = columns.map((column, at) => sheetCell(texts, column, cells[at], start));
  const style = { class: texts[cells.at(-1)] };
  if (columns.at(-1)[1] !== "notes") return html("tbody", style, html("tr", {}, made));
  const notes = made.pop();
  if (notes.colSpan > 1) {
    return html("tbody", style, html("tr", {}, made), html("tr", { class: "via" }, notes));
  }
  if (notes.textContent) made.at(-1).append(made.at(-1).textContent && " · ", html("i", {}, notes.textContent));
  return html("tbody", style, html("tr", {}, made));
}

function termList(name, pairs) {
  const known = pairs.filter(([, text]) => text !== "");
  const item = ([term, text]) => html("div", {}, html("dt", {}, term), html("dd", {}, text));
  return known.length ? html("dl", { class: name }, known.map(item)) : null;
}

/** `origin` says whose sheet it is, and for which days. */
export function sheetPage(texts, { title, noun, columns, width }, page, origin) {
  const shown = columns.filter(([, kind]) => kind !== "notes");
  const name = noun === "Garage" ? `${title}: ${page.id}` : `${noun} ${page.id}`;
  const headings = shown.map(([heading, kind, opens]) => html("th", { class: `${kind}${opens ? " opens" : ""}` }, heading));
  // In the table's head, the name and the legend are on every leaf of a long sheet.
  const caption = html("th", { colspan: shown.length }, html("span", { class: "muted" }, origin), html("h1", {}, name));
  const warning = page.warning ? html("p", { class: "warning" }, page.warning) : null;
  const above = [warning, termList("facts", page.facts), termList("codes", page.legend)];
  const head = html(
    "thead",
    {},
    html("tr", { class: "caption" }, caption),
    above.some(Boolean) ? html("tr", { class: "caption" }, html("th", { colspan: shown.length }, above)) : null,
    html("tr", {}, headings),
  );
  // Within the table, footnotes that reach a further leaf have that head above them too.
  const footnotes = termList("footnotes", page.footnotes);
  const foot = footnotes && html("tfoot", {}, html("tr", {}, html("td", { colspan: shown.length }, footnotes)));
  const table = html("table", {}, head, page.rows.map((cells) => sheetRows(texts, columns, cells)), foot);
  const attributes = width ? { class: "sheet wide", style: `--characters: ${width}` } : { class: "sheet" };
  return html("article", attributes, table);
}
