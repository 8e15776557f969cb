// The printed sheets. Their data is large, so it is unpacked only when one is printed.

let paperwork = null;

const hoursText = (seconds) => duration(Math.round(seconds / 60) * 60);

function sheetCell([, kind, opensGroup], value, start) {
  const attributes = { class: `${kind}${opensGroup ? " opens" : ""}` };
  if (kind === "time") return html("td", attributes, clock(value));
  if (kind === "hours") return html("td", attributes, value === null ? "" : hoursText(value));
  const text = paperwork.texts[value];
  if (!Array.isArray(text)) return html("td", attributes, text);
  const call = ([after, name]) => html("div", {}, html("b", {}, clock(start + after)), ` ${paperwork.texts[name]}`);
  return html("td", { ...attributes, colspan: 4 }, html("div", { class: "timepoints" }, text.map(call)));
}

/** Timepoints get a line of their own below their trip, and the two stay on one page. */
function sheetRows(columns, cells) {
  const start = cells[columns.findIndex(([, kind]) => kind === "time")];
  const made = columns.map((column, at) => sheetCell(column, cells[at], start));
  const style = { class: paperwork.texts[cells.at(-1)] };
  if (columns.at(-1)[1] !== "notes") return html("tbody", style, html("tr", {}, made));
  const notes = made.pop();
  if (notes.colSpan > 1) {
    return html("tbody", style, html("tr", {}, made), html("tr", { class: "via" }, html("td", { colspan: 2 }), notes));
  }
  if (notes.textContent) made.at(-1).append(made.at(-1).textContent && " · ", html("i", {}, notes.textContent));
  return html("tbody", style, html("tr", {}, made));
}

function sheetPage({ title, noun, columns, is_wide }, page) {
  const shown = columns.filter(([, kind]) => kind !== "notes");
  const name = noun === "Garage" ? `${title}: ${page.id}` : `${noun} ${page.id}`;
  const headings = shown.map(([heading, kind, opens]) => html("th", { class: `${kind}${opens ? " opens" : ""}` }, heading));
  // In the table's head, the name is on every leaf of a long sheet.
  const caption = html("th", { colspan: shown.length }, html("span", { class: "muted" }, document.title), html("h1", {}, name));
  const above = [page.warning ? html("p", { class: "warning" }, page.warning) : null, page.facts.length ? facts(page.facts) : null];
  const head = html(
    "thead",
    {},
    html("tr", { class: "caption" }, caption),
    above.some(Boolean) ? html("tr", { class: "caption" }, html("th", { colspan: shown.length }, above)) : null,
    html("tr", {}, headings),
  );
  const body = page.rows.map((cells) => sheetRows(columns, cells));
  return html("article", { class: `sheet${is_wide ? " wide" : ""}` }, html("table", {}, head, body));
}

/** Paddles and block cards are those of the chosen duties, in their order. The lists are whole. */
function printSheets(title, chosen) {
  paperwork ??= JSON.parse(byId("paperwork").textContent);
  const sheet = paperwork.sheets.find((sheet) => sheet.title === title);
  const pages = new Map(sheet.pages.map((page) => [page.id, page]));
  const ownIds = ({ noun, id, events }) =>
    (noun === "Block") === (sheet.noun === "Block") ? [id] : events.map((e) => (noun === "Block" ? e.duty?.id : e.block));
  const ids = sheet.noun === "Garage" ? pages.keys() : new Set(chosen.flatMap(ownIds));
  const made = [...ids].filter((id) => pages.has(id)).map((id) => sheetPage(sheet, pages.get(id)));
  byId("sheets").replaceChildren(...(made.length ? made : [html("p", {}, `${title}: there are none.`)]));
  document.body.classList.add("printing-sheets");
  window.print();
}

window.addEventListener("afterprint", () => {
  document.body.classList.remove("printing-sheets");
  byId("sheets").replaceChildren();
});
