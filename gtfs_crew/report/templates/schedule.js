// The schedule, unpacked from the page's data: duties, and the blocks that their events add up to.

const DRIVING = new Set(["pull_out", "trip", "deadhead", "pull_in"]);

function unpackEvents(packed, duty) {
  const text = DATA.texts;
  return packed.map(([kind, start, end, from, to, block, trip, route, note]) => ({
    kind: text[kind],
    start,
    end,
    from: text[from],
    to: text[to],
    block: text[block],
    trip: text[trip],
    route: text[route],
    note: text[note],
    duty,
  }));
}

const duties = DATA.duties.map((packed) => {
  const duty = { ...packed, noun: "Duty" };
  duty.events = unpackEvents(packed.events, duty);
  return duty;
});
const removedDuties = DATA.removed.map((duty) => ({ ...duty, noun: "Duty", events: [] }));
const uncovered = unpackEvents(DATA.uncovered, null);

const blocks = DATA.blocks.map(([id, garage]) => ({ id, garage, noun: "Block", events: [] }));
const dutyById = new Map([...removedDuties, ...duties].map((duty) => [duty.id, duty]));
const blockById = new Map(blocks.map((block) => [block.id, block]));

for (const event of [...duties.flatMap((duty) => duty.events), ...uncovered]) {
  if (DRIVING.has(event.kind) || ["layover", "break"].includes(event.kind)) blockById.get(event.block)?.events.push(event);
}
for (const block of blocks) {
  block.events.sort((a, b) => a.start - b.start || a.end - b.end);
  block.start = block.events[0].start;
  block.end = block.events.at(-1).end;
  block.driving = block.events.reduce((sum, { kind, start, end }) => sum + DRIVING.has(kind) * (end - start), 0);
  block.drivers = new Set(block.events.map((event) => event.duty).filter(Boolean)).size;
}

/** The events with which another driver, or none, has the block's vehicle. */
const takeovers = ({ events }) => events.filter(({ duty }, index) => duty !== events[index - 1]?.duty);

function searchText(item) {
  const words = item.events.flatMap(({ from, to, block, trip, route, duty }) => [from, to, block, trip, route, duty?.id]);
  return [...new Set([item.id, item.type, ...words])].join("\n").toLowerCase();
}

/** Whether a duty or block names the lower-case text anywhere. */
const mentions = (item, text) => (item.searchText ??= searchText(item)).includes(text);
