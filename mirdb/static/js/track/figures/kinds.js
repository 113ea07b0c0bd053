// A plot for each kind of layer, for the analyses that have no figure of their own.

import { colour, label } from "../../plots.js";
import { axis } from "../axis.js";
import { at, curve, densityFigure, fits, hover, segments, titled } from "./parts.js";

const COLOUR = "series-1";
const SERIES = 6; // colours that labels take in turn
const LETTER_PX = 6;
const INSET = [0.1, 0.9]; // of the lane's height, so that the outer ticks' labels are whole

// The kinds of section have the colours of a tape's strip.
const colours = new Map(
  Object.entries({ metered: "vocals", unmetered: "series-6", drum: "percussion", speech: "series-4", applause: "series-5", silence: "line-strong" }),
);

const figures = (value) => (value === null ? "" : String(Number(value.toPrecision(4))));

/** Each event as {start, end, value, name, text}, whichever lists the layer has. */
function eventsOf({ data, unit, value_key: valueKey, label_key: labelKey }) {
  return (data.starts_s ?? data.times_s).map((start, index) => {
    const end = data.ends_s?.[index] ?? start;
    const value = valueKey ? data[valueKey][index] : null;
    const name = labelKey ? label(data[labelKey][index]) : "";
    const when = end > start ? `${at(start)} to ${at(end)}` : at(start);
    const amount = value === null ? "" : `${figures(value)} ${label(unit)}`;
    return { start, end, value, name, text: [when, name, amount].filter(Boolean).join(" · ") };
  });
}

function valueAxis({ unit, value_key: valueKey }) {
  return { title: titled(label(unit || valueKey.replaceAll("_", " "))), nticks: 3, domain: INSET };
}

function curveFigure(layer) {
  const describe = (value) => `${figures(value)} ${label(layer.unit)}`;
  return { data: curve(layer.data, COLOUR, describe), yaxis: valueAxis(layer) };
}

function instantsFigure(layer) {
  const events = eventsOf(layer);
  const heights = events.map(({ value }) => value ?? 1);
  const longest = Math.max(0, ...events.map(({ name }) => name.length));
  const stems = events.map(({ start }, index) => [start, 0, start, heights[index]]);
  const heads = {
    x: events.map(({ start }) => start),
    y: heights,
    mode: fits(events.length, 8 + LETTER_PX * longest) ? "markers+text" : "markers",
    marker: { color: colour(COLOUR), size: 5 },
    text: events.map(({ name }) => name),
    textposition: "middle right",
    textfont: { color: colour("ink"), size: 10 },
    ...hover(events.map(({ text }) => text)),
  };
  return {
    data: [segments(stems, { color: colour(COLOUR), width: 1 }), heads],
    yaxis: { ...valueAxis(layer), rangemode: "tozero", showticklabels: Boolean(layer.value_key) },
  };
}

function notesFigure(layer) {
  const events = eventsOf(layer);
  const rows = events.map(({ start, end, value }) => [start, value, end, value]);
  const texts = events.flatMap(({ text }) => [text, text, text]);
  return {
    data: [{ ...segments(rows, { color: colour(COLOUR), width: 5 }), ...hover(texts) }],
    yaxis: valueAxis(layer),
  };
}

/** A label keeps the colour that it first had, whatever else is in view. */
function colourOf(name) {
  if (!colours.has(name)) colours.set(name, `series-${1 + (colours.size % SERIES)}`);
  return colours.get(name);
}

/** Labelled regions are bands. Those that have only a value are bars of that height. */
function regionsFigure(layer) {
  const events = eventsOf(layer);
  const isBands = Boolean(layer.label_key) || !layer.value_key;
  const starts = events.map(({ start }) => Math.max(start, axis.start));
  const bars = {
    type: "bar",
    x: starts,
    offset: 0,
    width: events.map(({ end }, index) => Math.min(end, axis.end) - starts[index]),
    y: events.map(({ value }) => (isBands ? 1 : value)),
    marker: {
      color: events.map(({ name }) => colour(colourOf(name), 0.3)),
      line: { color: events.map(({ name }) => colour(colourOf(name))), width: 1 },
    },
    text: events.map(({ name }) => name),
    textposition: "inside",
    insidetextanchor: "middle",
    textangle: 0,
    textfont: { color: colour("ink"), size: 11 },
    ...hover(events.map(({ text }) => text)),
  };
  const yaxis = isBands ? { range: [-0.15, 1.15], visible: false } : valueAxis(layer);
  return { data: [bars], yaxis, uniformtext: { minsize: 9, mode: "hide" } };
}

export function figureOfKind(_timeline, layer) {
  const { kind, data, overview } = layer;
  if (data.form === "density") return densityFigure(data, COLOUR, kind);
  if (kind === "curve") return curveFigure(layer);
  if (data.form === "medians") return curveFigure({ ...layer, unit: "", value_key: overview });
  return { instants: instantsFigure, notes: notesFigure, regions: regionsFigure }[kind](layer);
}
