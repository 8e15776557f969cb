// The editor's page. The server judges and solves; the page holds no rule, and only shows and asks.

import "./frame.js";
import "./pointer.js";
import { onKey } from "./commands.js";
import { inTurn, load, poll } from "./session.js";
import { app, focusBoard, say } from "./store.js";

await inTurn(() => load(Number(location.hash.slice(1) || 1) - 1));
if (app.day.duties) {
  addEventListener("keydown", onKey);
  addEventListener("pointerdown", () => say(""), { capture: true });
  focusBoard();
  say(app.state.notes.join(" "));
  poll();
}
