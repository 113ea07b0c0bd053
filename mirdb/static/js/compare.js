// The figures of a comparison. A side keeps its colour, dash and symbol in all of them.

import { element, pageData } from "./dom.js";
import { colour, draw, label } from "./plots.js";

const DASHES = ["solid", "dash", "dot", "dashdot"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up"];
const LEAST_REACH_CENTS = 120;
const AROUND_S = 1.5;

const byId = (id) => document.getElementById(id);
const colourOf = (place) => colour(`series-${place + 1}`);
const lineOf = (place) => ({ color: colourOf(place), dash: DASHES[place], width: 2 });
const markerOf = (place) => ({ color: colourOf(place), symbol: SYMBOLS[place], size: 8 });
const axis = (text, rest) => ({ title: { text }, fixedrange: true, ...rest });
const named = (side, place) => `${place + 1} ${label(side.name.length > 30 ? `${side.name.slice(0, 29)}…` : side.name)}`;
const LEGEND = { showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom" } };

function histogram({ sides, bins_cents: x }, svaras) {
  const data = sides.map((side, place) => ({
    name: named(side, place),
    mode: "lines",
    x,
    y: side.histogram.map((share) => 100 * share),
    line: lineOf(place),
    hovertemplate: "%{x:.0f} cents: %{y:.2f} %<extra></extra>",
  }));
  const ticks = { tickvals: svaras.map((_, step) => 100 * step), ticktext: svaras.map((name, step) => `${name}<br>${step % 2 ? "" : 100 * step}`), tickangle: 0 };
  return { data, layout: { ...LEGEND, xaxis: axis("Cents above the tonic", ticks), yaxis: axis("Share of the time (%)", { rangemode: "tozero" }) } };
}

function intonation({ sides }, svaras) {
  const sung = svaras.filter((name) => sides.some((side) => side.svaras.some(({ svara }) => svara === name)));
  const data = sides.map((side, place) => ({
    name: named(side, place),
    mode: "markers",
    marker: markerOf(place),
    x: side.svaras.map(({ svara }) => sung.indexOf(svara) + 0.17 * (place - (sides.length - 1) / 2)),
    y: side.svaras.map((each) => each.median_cents - 100 * svaras.indexOf(each.svara)),
    error_y: {
      array: side.svaras.map((each) => each.upper_quartile_cents - each.median_cents),
      arrayminus: side.svaras.map((each) => each.median_cents - each.lower_quartile_cents),
      color: colourOf(place),
      width: 0,
    },
    hoverinfo: "text",
    hovertext: side.svaras.map((each) => `${each.svara}: ${Math.round(each.median_cents)} cents, in ${each.notes} notes`),
  }));
  const xaxis = axis("Svara", { tickvals: sung.map((_, at) => at), ticktext: sung, showgrid: false, range: [-0.5, sung.length - 0.5] });
  const yaxis = axis("Cents from equal temperament", { zeroline: true, zerolinecolor: colour("line-strong") });
  return { data, layout: { ...LEGEND, xaxis, yaxis, hovermode: "closest" } };
}

function gamakas(notes, cents) {
  const reach = Math.max(LEAST_REACH_CENTS, ...notes.flatMap(({ note }) => note.cents.map((each) => Math.abs(each - cents) + 10)));
  const data = notes.map(({ note, place }) => ({
    mode: "lines",
    x: note.times_s,
    y: note.cents,
    line: lineOf(place),
    hovertemplate: `${place + 1}: %{y:.0f} cents at %{x} s<extra></extra>`,
  }));
  const own = { type: "line", xref: "paper", x0: 0, x1: 1, y0: cents, y1: cents, layer: "below", line: { color: colour("line-strong"), width: 1 } };
  return { data, layout: { xaxis: axis("Time (s)"), yaxis: axis("Cents", { range: [cents - reach, cents + reach] }), shapes: [own] } };
}

function linkTo({ note, place, name }, svara) {
  const [start, end] = [note.start_s, note.start_s + note.times_s.at(-1)];
  const times = (around) => `${Math.max(start - around, 0).toFixed(2)},${(end + around).toFixed(2)}`;
  const href = `${byId("gamakas").dataset.track.replace("/0/", `/${note.track}/`)}#t=${times(AROUND_S)}&loop=${times(0.05)}`;
  const title = `${place + 1}: hear this ${svara} of ${name}, chosen among ${note.among}`;
  return element("a", { class: `mark side-${place + 1}`, href, title, "aria-label": title }, `${place + 1}`);
}

function nasality(scale) {
  const data = scale.sides.map(({ scores }, place) => ({
    mode: "markers",
    marker: markerOf(place),
    cliponaxis: false,
    x: scores.map(({ score }) => score),
    y: scores.map(() => place + 1),
    hoverinfo: "text",
    hovertext: scores.map(({ title, score }) => `${label(title)}: ${score.toFixed(2)}`),
  }));
  const yaxis = axis("", { range: [scale.sides.length + 0.5, 0.5], dtick: 1 });
  return { data, layout: { xaxis: axis("Score (0 oral, 1 nasal)", { range: [0, 1] }), yaxis, hovermode: "closest" } };
}

function start(figures, svaras) {
  draw(byId("histogram"), () => histogram(figures, svaras));
  if (byId("intonation")) draw(byId("intonation"), () => intonation(figures, svaras));
  for (const panel of byId("gamakas").children) {
    const { svara } = panel.dataset;
    const notes = figures.sides
      .map((side, place) => ({ place, name: side.name, note: side.svaras.find((each) => each.svara === svara)?.gamaka }))
      .filter(({ note }) => note);
    panel.querySelector("h3").append(...notes.map((each) => linkTo(each, svara)));
    draw(panel.querySelector(".plot"), () => gamakas(notes, 100 * svaras.indexOf(svara)));
  }
  for (const [at, scale] of figures.nasality.entries()) draw(byId(`nasality-${at}`), () => nasality(scale));
}

if (byId("figures")) start(pageData("figures"), pageData("svara-names"));
