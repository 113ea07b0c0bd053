// Traces that several lanes use. A figure is {data, yaxis}, with any further layout beside them.

import { clock } from "../../dom.js";
import { colour } from "../../plots.js";
import { axis } from "../axis.js";

export const at = (time) => clock(time, 2);
export const titled = (text) => ({ text, font: { size: 11 } });

/** Whether `count` labels of that width fit side by side. */
export const fits = (count, widthPx) => count * widthPx <= axis.widthPx;

export function hover(texts) {
  return { hovertext: texts, hoverinfo: "text" };
}

export function line(x, y, style) {
  return { x, y, mode: "lines", line: { width: 1.5, ...style }, hoverinfo: "skip" };
}

/** Separate straight strokes in one trace, from [x0, y0, x1, y1] rows. */
export function segments(rows, style) {
  const x = rows.flatMap(([x0, , x1]) => [x0, x1, null]);
  const y = rows.flatMap(([, y0, , y1]) => [y0, y1, null]);
  return line(x, y, style);
}

export function outline({ start_s: start, step_s: step, high, low }, fillcolor, scale = (y) => y) {
  const times = high.map((_, index) => start + (index + 0.5) * step);
  const x = [...times, ...times.toReversed()];
  const y = [...high, ...low.toReversed()].map(scale);
  return { ...line(x, y, { width: 0.5, color: fillcolor, simplify: false }), fill: "toself", fillcolor };
}

/** A layer of frames or medians, as a line; medians stand in a band of their spread. */
export function curve(layer, colourName, describe, scale = (value) => value) {
  const scaled = (values) => values.map((value) => (value === null ? null : scale(value)));
  const texts = layer.values.map((value, index) =>
    value === null ? "" : `${at(layer.times_s[index])} · ${describe(value)}`,
  );
  const middle = {
    ...line(layer.times_s, scaled(layer.values), { color: colour(colourName) }),
    ...hover(texts),
  };
  if (layer.form === "frames") return [middle];
  const [low, high] = [scaled(layer.low), scaled(layer.high)];
  const spread = layer.times_s.map((time, index) => [time, low[index], time, high[index]]);
  const width = axis.widthPx / layer.times_s.length;
  middle.line.width = 1;
  return [segments(spread, { color: colour(colourName, 0.35), width }), middle];
}

/** Events too close together to draw one by one. */
export function densityFigure(layer, colourName, noun) {
  const texts = layer.values.map(
    (value, index) => `${at(layer.times_s[index])} · ${value.toFixed(1)} ${noun} a second; zoom in to see each`,
  );
  const area = line(layer.times_s, layer.values, { color: colour(colourName), width: 1, shape: "hvh" });
  return {
    data: [{ ...area, ...hover(texts), fill: "tozeroy", fillcolor: colour(colourName, 0.35) }],
    yaxis: { title: titled(`${noun} / s`), rangemode: "tozero", nticks: 3 },
  };
}
