// Finds a line, a run, a type of run or a route in the grid.

const search = document.getElementById("search");

search.addEventListener("input", () => {
  const wanted = search.value.trim().toLowerCase();
  for (const sheet of document.querySelectorAll(".sheet")) {
    const rows = [...sheet.querySelectorAll("tbody tr")];
    for (const row of rows) {
      row.hidden = ![...row.querySelectorAll("b, em, .routes")].some((name) => name.textContent.toLowerCase().includes(wanted));
    }
    sheet.hidden = rows.every((row) => row.hidden);
  }
});

document.getElementById("print").addEventListener("click", () => window.print());
