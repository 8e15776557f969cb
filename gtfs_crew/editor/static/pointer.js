// What the pointer does on the day's chart and in the tray.

import { byId } from "../report/dom.js";
import { chart } from "./board.js";
import { aimAt, drop, pickUp, putBack, setMode } from "./carry.js";
import { choose, cutBefore, nearest, partsOf, tick, tripsOf, widenTo } from "./choice.js";
import { piecesOf, spanOf } from "./day.js";
import { follow, under } from "./drag.js";
import { pinChosen } from "./pins.js";
import { app, focusBoard, panelForChoice, shownDay, update } from "./store.js";

let isDragging = false;

/** @param {PointerEvent} event */
function aim(event) {
  if (!app.carry) return;
  const { duty, zone, target } = under(event, "#gantt [data-duty], [data-zone], [data-target]")?.dataset ?? {};
  const piece = app.carry.mode === "piece" ? under(event, ".piece")?.dataset.task : undefined;
  if (duty !== undefined) aimAt(piece ? { duty, piece: Number(piece) } : { duty });
  else if (zone === "new" || zone === "tray") aimAt({ zone });
  else aimAt(target && app.carry.targets ? { target: app.carry.targets[Number(target)] } : null);
}

/**
 * Drags the choice, once the pointer moves.
 * @param {PointerEvent} press
 * @param {() => void} onClick
 */
function drag(press, onClick) {
  const modeOf = (/** @type {PointerEvent} */ event) => (event.shiftKey ? "tails" : event.altKey ? "piece" : "fit");
  let held = "fit";
  follow(press, chart.frame, {
    start() {
      isDragging = true;
      pickUp("fit");
    },
    move(event) {
      // Only a change counts, so that a mode chosen by its letter stays.
      if (modeOf(event) !== held) setMode(modeOf(event));
      held = modeOf(event);
      aim(event);
    },
    end(how) {
      isDragging = false;
      if (how === "click") onClick();
      else if (app.carry) (how === "drop" ? drop : putBack)();
    },
  });
}

/**
 * A click chooses a piece, a second click one of its trips, and Shift all up to a trip.
 * @param {PointerEvent} event
 * @param {HTMLElement} handle
 */
function pressPiece(event, handle) {
  const duty = handle.dataset.owner ?? null;
  const part = partsOf(piecesOf(shownDay(), duty)).find(([task]) => task === Number(handle.dataset.task)) ?? [];
  const [box, { start, end }] = [handle.getBoundingClientRect(), spanOf(shownDay(), part)];
  const trip = nearest(tripsOf([{ tasks: part }]), start + ((event.clientX - box.left) / box.width) * (end - start));
  if (app.pinning) {
    choose(duty, trip);
    return pinChosen();
  }
  const chosen = duty === app.chosen.duty ? app.chosen.tasks : [];
  const isChosen = chosen.includes(trip[0]);
  if (!isChosen && event.shiftKey && chosen.length) widenTo(trip);
  else if (!isChosen) choose(duty, part, { panel: panelForChoice() });
  drag(event, () => isChosen && choose(duty, chosen.length > trip.length ? trip : part));
}

/**
 * @param {PointerEvent} event
 * @param {string} duty
 */
function pressRow(event, duty) {
  const rows = chart.items.map(({ id }) => id);
  const [from, to] = [rows.indexOf(app.chosen.duty), rows.indexOf(duty)].sort((a, b) => a - b);
  if (event.shiftKey && from >= 0) update({ ticked: new Set([...app.ticked, ...rows.slice(from, to + 1)]) });
  else if (event.ctrlKey || event.metaKey || under(event, ".tick")) tick(duty);
  else choose(duty, [], { panel: panelForChoice() });
}

byId("day").addEventListener("pointerdown", (event) => {
  if (event.button !== 0 || under(event, ".gantt-head") || event.target === chart.frame) return;
  event.preventDefault();
  focusBoard();
  if (app.carry) {
    aim(event);
    return drop();
  }
  const [relief, piece, row] = [".relief", ".piece", "[data-duty]"].map((selector) => under(event, selector));
  if (relief && !app.pinning) {
    cutBefore(relief.dataset.owner ?? null, Number(relief.dataset.task));
    drag(event, () => {});
  } else if (piece) pressPiece(event, piece);
  else if (row?.dataset.duty !== undefined) pressRow(event, row.dataset.duty);
});

// Work that a key or a button has picked up follows the pointer too, and a click drops it.
addEventListener("pointermove", (event) => !isDragging && (event.movementX || event.movementY) && aim(event));
