// The stretch of time that the plots should show.

import { track } from "./state.js";

const SHORTEST_S = 0.25;

class View extends EventTarget {
  start = 0;
  end = track.duration_s;

  get length() {
    return this.end - this.start;
  }

  get isWhole() {
    return this.length >= track.duration_s - 1e-6;
  }

  holds(time) {
    return time >= this.start && time <= this.end;
  }

  show(start, end) {
    const length = Math.min(Math.max(end - start, SHORTEST_S), track.duration_s);
    this.start = Math.min(Math.max(start, 0), track.duration_s - length);
    this.end = this.start + length;
    this.dispatchEvent(new Event("change"));
  }

  /** A factor under 1 zooms in. The time `anchor` keeps its place on the screen. */
  zoom(factor, anchor) {
    const kept = this.holds(anchor) ? anchor : this.start + this.length / 2;
    const length = Math.max(this.length * factor, SHORTEST_S);
    const start = kept - ((kept - this.start) * length) / this.length;
    this.show(start, start + length);
  }

  moveTo(start) {
    this.show(start, start + this.length);
  }

  reveal(time) {
    if (!this.holds(time)) this.moveTo(time - this.length / 2);
  }
}

export const view = new View();
