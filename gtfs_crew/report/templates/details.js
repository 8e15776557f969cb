// What a click shows about a duty or a block.

function facts(pairs) {
  const known = pairs.filter(([, value]) => value !== "");
  return html("dl", { class: "facts" }, known.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

const dutyFacts = (duty) => [
  ["Sign on", clock(duty.start)],
  ["Sign off", clock(duty.end)],
  ["Spread", duration(duty.end - duty.start)],
  ["Paid", duration(duty.paid)],
  ["Driving", duration(duty.driving)],
  ["Pieces", duty.pieces],
  ["Type", duty.type],
  ["Garage", duty.garage],
];

const blockFacts = (block) => [
  ["Start", clock(block.start)],
  ["End", clock(block.end)],
  ["Driving", duration(block.driving)],
  ["Drivers", block.drivers],
  ["Garage", block.garage],
];

function table(headings, rows) {
  const head = html("tr", {}, headings.map((heading) => html("th", {}, heading)));
  return html("table", {}, html("thead", {}, head), html("tbody", {}, rows));
}

const timeCell = (text) => html("td", { class: "time" }, text);
const link = (noun, id) => html("button", { class: "link", [`data-${noun}`]: id }, id);

function eventTable(item, picked) {
  const isBlock = item.noun === "Block";
  const other = ({ duty, block }) => {
    if (isBlock) return duty ? link("duty", duty.id) : "none";
    return blockById.has(block) ? link("block", block) : "";
  };
  const rows = item.events.map((event) =>
    html(
      "tr",
      { class: event === picked ? "picked" : "" },
      timeCell(`${clock(event.start)}–${clock(event.end)}`),
      html("td", {}, html("span", { class: "key" }, html("i", { class: `bar ${event.duty ? event.kind : "uncovered"}` }))),
      html(
        "td",
        { class: "id" },
        activity(event),
        event.trip ? html("span", { class: "muted" }, ` · ${event.trip}`) : null,
        event.kind === "layover" ? null : html("div", { class: "muted" }, journey(event)),
      ),
      html("td", {}, other(event)),
    ),
  );
  return table(["Time", "", "What", isBlock ? "Duty" : "Block"], rows);
}

function payTable(duty) {
  const row = ([name, amount]) => html("tr", {}, html("th", {}, name), html("td", { class: "number" }, money(amount)));
  return html("table", {}, html("tbody", {}, duty.pay.map(row)), html("tfoot", {}, [["Cost", duty.cost], ["Of it wages", duty.wages]].map(row)));
}

function detailsOf(item, picked, close) {
  const isWorked = item.noun === "Duty" && item.events.length > 0;
  const title = html(
    "div",
    { class: "title" },
    html("h2", {}, `${item.noun} ${item.id}`),
    isWorked && DATA.map ? html("button", { click: () => (showOnMap(item.id), byId("map").scrollIntoView()) }, "Map") : null,
    item.events.length ? html("button", { click: () => printSheets(isWorked ? "Paddles" : "Block cards", [item]) }, "Print") : null,
    html("button", { click: close, "aria-label": "Close the details" }, "×"),
  );
  if (item.noun === "Block") return [title, facts(blockFacts(item)), eventTable(item, picked)];
  const change = item.change ? [html("p", { class: "lead" }, `Against the reference: ${item.how || item.change}.`)] : [];
  if (!isWorked) return [title, ...change];
  return [title, ...change, facts(dutyFacts(item)), payTable(item), html("h3", {}, "The day"), eventTable(item, picked)];
}
