// The page of a signup shows one sheet at a time, as it will be printed.

import { sheetPage } from "./sheet_pages.js";

function showSheet() {
  const { origin, texts, sheets } = DATA.signups[byId("signup").selectedIndex];
  const sheet = sheets[byId("sheet").selectedIndex];
  const wanted = sheet.noun === "Run" ? byId("run").value.trim().toLowerCase() : "";
  const pages = sheet.pages.filter((page) => page.id.toLowerCase().includes(wanted));
  const made = pages.map((page) => sheetPage(texts, sheet, page, origin));
  byId("posted").replaceChildren(...(made.length ? made : [html("p", { class: "sheet" }, "There is no such run.")]));
}

byId("signup").addEventListener("change", showSheet);
byId("sheet").addEventListener("change", () => {
  byId("run").value = "";
  showSheet();
});
byId("run").addEventListener("input", () => {
  byId("sheet").value = "Paddles";
  showSheet();
});
byId("print").addEventListener("click", () => window.print());
showSheet();
