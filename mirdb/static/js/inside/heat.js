// Pictures of a quantity over frequency, and the mark of a chosen place in them.

import { colour } from "../plots.js";

export const MARGIN = { l: 56, r: 64, t: 8, b: 40 };

export function heatmap(trace) {
  const colorbar = { thickness: 8, outlinewidth: 0, xpad: 6, ypad: 0 };
  return { type: "heatmap", colorscale: "Viridis", colorbar, ...trace };
}

export function upright(x) {
  const line = { color: colour("series-2"), width: 1.5, dash: "dot" };
  return { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line };
}

export function fixedAxis(text, more = {}) {
  return { title: { text }, fixedrange: true, ...more };
}
