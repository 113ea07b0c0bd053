// A performer's, composer's or composition's recordings over time. A bar or a point leads to them.

import { pageData } from "./dom.js";
import { colour, draw, label } from "./plots.js";

const MEASURES = {
  tonic_hz: { title: "Tonic (Hz)", digits: 1 },
  nasality_score: { title: "Score (0 oral, 1 nasal)", digits: 2, range: [0, 1] },
};

/** In years: the middle of the year, the month or the day. */
function middleOf(date) {
  const [year, month, day] = date.split("-").map(Number);
  return year + (month ? (month - 1 + (day ? (day - 0.5) / 31 : 0.5)) / 12 : 0.5);
}

async function plot(name, trace, yaxis, years, addressOf) {
  const container = document.getElementById(`chart-${name}`);
  const [first, last] = [Math.min(...years) - 1, Math.max(...years) + 2];
  const xaxis = { title: { text: "Year" }, range: [first, last], tickformat: "d", fixedrange: true, ...(last - first < 8 && { dtick: 1 }) };
  const layout = { xaxis, yaxis: { fixedrange: true, ...yaxis }, dragmode: false, hovermode: "closest" };
  await draw(container, () => ({ data: [{ ...trace, hoverinfo: "text", marker: { color: colour("accent"), size: 8 } }], layout }));
  container.classList.add("clickable");
  container.on("plotly_click", ({ points }) => location.assign(addressOf(points[0].pointIndex)));
}

function start({ years: counts, sung }, trackPage) {
  const years = Object.keys(counts).map(Number);
  const y = years.map((year) => counts[year]);
  const bars = { type: "bar", x: years.map((year) => year + 0.5), y, width: 0.9, hovertext: years.map((year) => `${year}: ${counts[year]}`) };
  const search = document.getElementById("search-within").href;
  plot("years", bars, { title: { text: "Recordings" }, ...(Math.max(...y) < 8 && { dtick: 1 }) }, years, (at) => `${search}&recorded=${years[at]}`);
  for (const [name, { title, digits, range }] of sung.length ? Object.entries(MEASURES) : []) {
    const known = sung.filter((each) => each[name] !== null);
    const points = {
      mode: "markers",
      cliponaxis: false,
      x: known.map((each) => middleOf(each.recorded)),
      y: known.map((each) => each[name]),
      hovertext: known.map((each) => `${label(each.title)}, ${each.recorded}: ${each[name].toFixed(digits)}`),
    };
    plot(name, points, { title: { text: title }, range }, years, (at) => trackPage.replace("/0/", `/${known[at].id}/`));
  }
}

const charts = document.getElementById("charts");
if (charts) start(pageData("career-data"), charts.dataset.track);
