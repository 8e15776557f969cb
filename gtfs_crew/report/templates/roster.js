// Finds a line or a run in the grid.

const search = document.getElementById("search");

search.addEventListener("input", () => {
  const wanted = search.value.trim().toLowerCase();
  for (const sheet of document.querySelectorAll(".sheet")) {
    const rows = [...sheet.querySelectorAll("tbody tr")];
    for (const row of rows) {
      row.hidden = ![...row.querySelectorAll("b")].some((id) => id.textContent.toLowerCase().includes(wanted));
    }
    sheet.hidden = rows.every((row) => row.hidden);
  }
});

document.getElementById("print").addEventListener("click", () => window.print());
