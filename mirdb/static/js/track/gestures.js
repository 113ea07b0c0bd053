// On the plots: click to seek, drag to zoom or loop, and the wheel to zoom and move.

import { axis } from "./axis.js";
import { player } from "./player.js";
import { view } from "./view.js";

const DRAG_PX = 5;

/** Follow a pointer until it lifts. `moved` and `lifted` get its time; `lifted` gets null if the
 *  browser took the gesture for scrolling, and learns whether it was a drag. */
export function followPointer(down, { moved, lifted }) {
  const surface = document.getElementById("timeline");
  const listening = new AbortController();
  const on = (name, listener) => surface.addEventListener(name, listener, { signal: listening.signal });
  let dragged = false;
  down.preventDefault(); // or Plotly would start a drag of its own
  surface.setPointerCapture(down.pointerId);
  on("pointermove", (event) => {
    dragged ||= Math.abs(event.clientX - down.clientX) >= DRAG_PX;
    if (dragged) moved(axis.timeAt(event.clientX));
  });
  on("pointerup", (event) => {
    listening.abort();
    lifted(axis.timeAt(event.clientX), dragged);
  });
  on("pointercancel", () => {
    listening.abort();
    lifted(null, dragged);
  });
}

function onPointerDown(down) {
  if (down.button || down.defaultPrevented || !down.target.closest(".lane-body")) return;
  document.getElementById("timeline").focus({ preventScroll: true });
  const from = axis.timeAt(down.clientX);
  const span = (to) => [Math.min(from, to), Math.max(from, to)];
  const loops = (document.getElementById("drag-to").value === "loop") !== down.shiftKey;
  followPointer(down, {
    moved: (time) => axis.place("drag-band", ...span(time)),
    lifted(time, dragged) {
      axis.place("drag-band", null);
      if (time === null) return;
      const [start, end] = span(time);
      if (!dragged || end - start < axis.secondsOf(DRAG_PX)) return player.seek(time);
      if (!loops) return view.show(start, end);
      player.setLoop({ start, end });
      player.play(start);
    },
  });
}

function onWheel(event) {
  const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
  if (!event.target.closest(".lane-body") || !(event.ctrlKey || (sideways && !view.isWhole))) return;
  event.preventDefault();
  if (event.ctrlKey) view.zoom(Math.exp(event.deltaY / 200), axis.timeAt(event.clientX));
  else view.moveTo(view.start + axis.secondsOf(event.deltaX));
}

export function startGestures() {
  const surface = document.getElementById("timeline");
  surface.addEventListener("pointerdown", onPointerDown);
  surface.addEventListener("wheel", onWheel, { passive: false });
}
