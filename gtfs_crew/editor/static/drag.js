// A drag with the pointer. The rows are drawn anew under it, so it follows the window, and no element.

const SLACK = 4;
const EDGE = 28;

/**
 * Follows a press until it ends. Held near the top or the bottom of `frame`, it scrolls that.
 * @param {PointerEvent} press
 * @param {HTMLElement} frame
 * @param {{ start: () => void, move: (event: PointerEvent) => void, end: (how: "click" | "drop" | "cancel") => void }} steps
 */
export function follow(press, frame, { start, move, end }) {
  const stop = new AbortController();
  const { signal } = stop;
  /** @type {PointerEvent | null} */
  let latest = null;
  let atEdgeSince = 0;

  /** @param {number} now */
  function scrollAtEdge(now) {
    if (signal.aborted || !latest) return;
    const { top, bottom, left, right } = frame.getBoundingClientRect();
    const { clientX: x, clientY: y } = latest;
    const isInside = x > left && x < right && y < bottom;
    const direction = isInside ? Number(y > bottom - EDGE / 2) - Number(y < top + EDGE) : 0;
    // A pointer that only passes the edge, on its way to the tray, does not scroll.
    if (!direction) atEdgeSince = now;
    else if (now - atEdgeSince > 200) {
      frame.scrollTop += direction * Math.min((now - atEdgeSince) / 50, 60);
      move(latest);
    }
    requestAnimationFrame(scrollAtEdge);
  }

  /** @param {PointerEvent} event */
  function onMove(event) {
    if (!latest && Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) < SLACK) return;
    if (!latest) {
      start();
      atEdgeSince = performance.now();
      requestAnimationFrame(scrollAtEdge);
    }
    latest = event;
    move(event);
  }

  /** @param {PointerEvent} event */
  function onEnd(event) {
    stop.abort();
    if (event.type === "pointercancel") return end("cancel");
    if (latest) move(event);
    end(latest ? "drop" : "click");
  }

  addEventListener("pointermove", onMove, { signal });
  addEventListener("pointerup", onEnd, { signal });
  addEventListener("pointercancel", onEnd, { signal });
}

/**
 * The element of a kind that lies under the pointer.
 * @param {MouseEvent} event
 * @param {string} selector
 */
export const under = ({ clientX, clientY }, selector) =>
  /** @type {HTMLElement | null} */ (document.elementFromPoint(clientX, clientY)?.closest(selector) ?? null);
