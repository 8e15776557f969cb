// The printed sheets. Their data is large, so it is unpacked only when one is printed.

import { sheetPage } from "./sheet_pages.js";

let paperwork = null;

/** Paddles and block cards are those of the chosen duties, in their order. The lists are whole. */
function printSheets(title, chosen) {
  paperwork ??= JSON.parse(byId("paperwork").textContent);
  const sheet = paperwork.sheets.find((sheet) => sheet.title === title);
  const pages = new Map(sheet.pages.map((page) => [page.id, page]));
  const ownIds = ({ noun, id, events }) =>
    (noun === "Block") === (sheet.noun === "Block") ? [id] : events.map((e) => (noun === "Block" ? e.duty?.id : e.block));
  const ids = sheet.noun === "Garage" ? pages.keys() : new Set(chosen.flatMap(ownIds));
  const made = [...ids].filter((id) => pages.has(id)).map((id) => sheetPage(paperwork.texts, sheet, pages.get(id), document.title));
  byId("sheets").replaceChildren(...(made.length ? made : [html("p", {}, `${title}: there are none.`)]));
  document.body.classList.add("printing-sheets");
  window.print();
}

window.addEventListener("afterprint", () => {
  document.body.classList.remove("printing-sheets");
  byId("sheets").replaceChildren();
});
