// The time axis that the lanes share: its ruler, the playhead, and the loop's band.

import { clock, element } from "../dom.js";
import { player } from "./player.js";
import { track } from "./state.js";

const TICK_STEPS_S = [
  0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400,
];
const TICK_SPACING_PX = 70;

const overlay = document.getElementById("overlay");

/** The stretch now drawn. It trails the wanted view until that view's data has arrived. */
export const axis = {
  start: 0,
  end: track.duration_s,
  ticks: [],

  get widthPx() {
    return overlay.clientWidth;
  },

  /** The edges of the plotting area, which each lane's figure leaves as its margins. */
  get marginsPx() {
    const l = overlay.offsetLeft;
    return { l, r: overlay.offsetParent.clientWidth - l - overlay.offsetWidth };
  },

  timeAt(clientX) {
    const { left, width } = overlay.getBoundingClientRect();
    return this.start + Math.min(Math.max((clientX - left) / width, 0), 1) * (this.end - this.start);
  },

  secondsOf(pixels) {
    return (pixels * (this.end - this.start)) / this.widthPx;
  },

  /** Put an element of the overlay at a time, or over a stretch; null hides it. */
  place(id, start, end = start) {
    const mark = document.getElementById(id);
    mark.hidden = start === null || end < this.start || start > this.end;
    if (mark.hidden) return;
    const [left, right] = [Math.max(start, this.start), Math.min(end, this.end)].map(percentAt);
    Object.assign(mark.style, { left: `${left}%`, width: `${right - left}%` });
  },

  show(start, end) {
    Object.assign(this, { start, end });
    drawRuler();
    placePlayhead();
    placeLoop();
  },
};

function percentAt(time) {
  return (100 * (time - axis.start)) / (axis.end - axis.start);
}

function drawRuler() {
  const step = TICK_STEPS_S.find((each) => each >= axis.secondsOf(TICK_SPACING_PX)) ?? 21600;
  const decimals = step < 0.1 ? 2 : Number(step < 1);
  const first = Math.ceil(axis.start / step);
  const length = Math.floor(axis.end / step) - first + 1;
  axis.ticks = Array.from({ length }, (_, index) => (first + index) * step);
  const labelled = axis.ticks.filter((time) => time <= axis.end - axis.secondsOf(12));
  const labels = labelled.map((time) =>
    element("span", { style: `left: ${percentAt(time)}%`, class: time < axis.start + axis.secondsOf(24) ? "first" : "" }, clock(time, decimals)),
  );
  document.getElementById("ruler").replaceChildren(...labels);
}

function placePlayhead() {
  axis.place("playhead", player.time);
}

function placeLoop() {
  axis.place("loop-band", player.loop?.start ?? null, player.loop?.end);
}

player.addEventListener("time", placePlayhead);
player.addEventListener("loop", placeLoop);
