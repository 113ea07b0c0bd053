// A collection's bar charts. A bar leads to the search for its tracks.

import { pageData } from "./dom.js";
import { colour, draw, label } from "./plots.js";

const ROW_PX = 30;
const FEWEST_COLUMNS = 8;
const LONGEST_NAME = 22;

const shortened = (name) => ([...name].length > LONGEST_NAME ? `${[...name].slice(0, LONGEST_NAME - 1).join("")}…` : name);
const tracks = (count) => `${count} track${count === 1 ? "" : "s"}`;

/** Bars stand at 0, 1, 2 and so on, so that two names that look alike stay two bars. */
function categories(bars) {
  const ticktext = bars.map((bar) => label(shortened(bar.label)));
  return { tickvals: bars.map((_, index) => index), ticktext, showgrid: false, fixedrange: true };
}

function trace(bars, describe) {
  return {
    type: "bar",
    marker: { color: bars.map((bar) => colour(bar.label === "unknown" ? "muted" : "accent")) },
    hovertext: bars.map((bar) => `${label(bar.label)}: ${describe(bar)}`),
    hoverinfo: "text",
  };
}

function rows({ bars }, { title, tickformat, caption }) {
  const data = {
    ...trace(bars, caption),
    orientation: "h",
    x: bars.map((bar) => bar.value),
    text: bars.map(caption),
    textposition: "auto",
    textangle: 0,
    insidetextfont: { color: colour("on-accent") },
  };
  const layout = {
    xaxis: { title: { text: title }, range: [0, 1], tickformat, fixedrange: true },
    yaxis: { ...categories(bars), autorange: "reversed", ticklabelstandoff: 6 },
    margin: { l: 70, r: 20, t: 4, b: 40 },
    hovermode: "y",
    dragmode: false,
  };
  return { data: [data], layout };
}

const shares = (chart) =>
  rows(chart, { title: "Share of the tracks", tickformat: ".0%", caption: (bar) => tracks(bar.count) });

const meanScores = (chart) =>
  rows(chart, {
    title: "Mean score (0 oral, 1 nasal)",
    tickformat: ".1f",
    caption: (bar) => `${bar.value.toFixed(2)}, ${tracks(bar.count)}`,
  });

function histogram({ bars, category }) {
  const y = bars.map((bar) => bar.count);
  const margin = Math.max(0.7, (FEWEST_COLUMNS - bars.length) / 2); // a lone bar keeps a bar's width
  const layout = {
    xaxis: { ...categories(bars), title: { text: category }, range: [-margin, bars.length - 1 + margin] },
    yaxis: { title: { text: "Tracks" }, fixedrange: true, ...(Math.max(...y) < 8 && { dtick: 1 }) },
    bargap: 0.08,
    hovermode: "x",
    dragmode: false,
  };
  return { data: [{ ...trace(bars, (bar) => tracks(bar.count)), y }], layout };
}

const charts = document.getElementById("charts");
for (const chart of charts ? pageData("chart-data") : []) {
  const container = document.getElementById(`chart-${chart.name}`);
  if (!container) continue;
  const figure = { shares, meanScores, histogram }[chart.form];
  if (figure !== histogram) container.style.height = `${Math.max(chart.bars.length, 4) * ROW_PX + 50}px`;
  draw(container, () => figure(chart)).then(() => {
    container.classList.add("clickable");
    container.on("plotly_click", ({ points }) => {
      location.assign(charts.dataset.search + chart.bars[points[0].pointIndex].search);
    });
  });
}
