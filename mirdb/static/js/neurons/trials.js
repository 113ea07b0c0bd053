// The card of trials: attaching them, and the raster, PSTH and tuning curve around them.

import { notify } from "../dom.js";
import { change, revision, send } from "../editing.js";
import { colour, draw, label } from "../plots.js";
import { request } from "../requests.js";
import { conditionColour, trials } from "./trial-marks.js";
import { recording } from "./view.js";

const DASHES = ["solid", "dash", "dot"];
const MOST_IN_LEGEND = 12;
const VERDICTS_SETTLE_MS = 2000; // the population is read whole, so not after each of a run of verdicts

const responses = document.getElementById("responses");
const windowForm = document.getElementById("trial-window");
const axis = (text, more = {}) => ({ title: { text }, fixedrange: true, ...more });
const timeAxis = () => axis("Time from the trial's start (s)", { showgrid: false });
const startLine = () => ({
  type: "line",
  x0: 0,
  x1: 0,
  y0: 0,
  y1: 1,
  yref: "paper",
  line: { color: colour("muted"), width: 1, dash: "dot" },
});

/** Trials are grouped by condition. Shade is the rate, and a gap has none. */
function raster(response) {
  const groups = response.conditions.map((condition) =>
    response.trial_conditions.flatMap((each, trial) => (each === condition ? [trial] : [])),
  );
  const order = groups.flat();
  const rowOf = new Map(order.map((trial, row) => [trial, row]));
  const rates = {
    type: "heatmap",
    x: response.times_s,
    z: order.map((trial) => response.rates_hz[trial]),
    zmin: 0,
    colorscale: [
      [0, colour("sunken")],
      [1, colour("accent")],
    ],
    colorbar: { title: { text: "Hz" }, thickness: 8, outlinewidth: 0 },
    hoverongaps: false,
    hovertemplate: "%{x:.2f} s: %{z:.3g} Hz<extra></extra>",
  };
  const events = {
    type: "scatter",
    mode: "lines",
    x: response.event_times_s.flatMap((time) => [time, time, null]),
    y: response.event_trials.flatMap((trial) => [rowOf.get(trial) - 0.4, rowOf.get(trial) + 0.4, null]),
    line: { color: colour("ink"), width: 1 },
    hoverinfo: "skip",
  };
  const borders = groups.slice(1).map(([first]) => {
    const y = rowOf.get(first) - 0.5;
    return { type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: colour("muted"), width: 0.5 } };
  });
  const yaxis = axis(`Trials, by ${label(trials().condition_name)}`, {
    range: [order.length - 0.5, -0.5],
    tickvals: groups.map((its) => rowOf.get(its[0]) + (its.length - 1) / 2),
    ticktext: response.conditions.map(label),
    showgrid: false,
  });
  return { data: [rates, events], layout: { xaxis: timeAxis(), yaxis, shapes: [startLine(), ...borders] } };
}

/** One closed outline for each run of bins that has a standard error. */
function band(times, { rate_hz: rates, sem_hz: errors }) {
  const runs = [[]];
  for (const [bin, error] of errors.entries()) {
    if (error === null) runs.push([]);
    else runs.at(-1).push(bin);
  }
  const around = (above, below) => runs.flatMap((run) => [...run.map(above), ...run.map(below).reverse(), null]);
  const time = (bin) => times[bin];
  const edge = (side) => (bin) => rates[bin] + side * errors[bin];
  return { x: around(time, time), y: around(edge(1), edge(-1)) };
}

function psth(response) {
  const { levels } = trials();
  const data = response.conditions.flatMap((condition, index) => {
    const shared = { type: "scatter", mode: "lines", legendgroup: String(index) };
    const dash = DASHES[Math.floor(levels.indexOf(condition) / 6) % DASHES.length];
    return [
      {
        ...shared,
        ...band(response.times_s, response.psth[index]),
        fill: "toself",
        fillcolor: conditionColour(levels, condition, 0.15),
        line: { width: 0 },
        hoverinfo: "skip",
        showlegend: false,
      },
      {
        ...shared,
        name: label(condition),
        x: response.times_s,
        y: response.psth[index].rate_hz,
        line: { color: conditionColour(levels, condition), width: 1.5, dash },
      },
    ];
  });
  const layout = {
    xaxis: timeAxis(),
    yaxis: axis("Rate (Hz)", { rangemode: "tozero" }),
    shapes: [startLine()],
    showlegend: response.conditions.length <= MOST_IN_LEGEND,
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
  };
  return { data, layout };
}

function tuning({ conditions, tuning: average }) {
  const { levels, condition_name: name } = trials();
  const areNumbers = conditions.every((each) => Number.isFinite(Number(each)));
  const x = conditions.map((_, index) => index);
  const curve = {
    type: "scatter",
    mode: areNumbers ? "lines+markers" : "markers",
    x,
    y: average.rate_hz,
    error_y: { array: average.sem_hz, color: colour("muted") },
    line: { color: colour("muted"), width: 1 },
    marker: { color: conditions.map((each) => conditionColour(levels, each)), size: 9 },
    hovertext: average.trials.map((count) => `${count} trials`),
  };
  const xaxis = axis(label(name), { tickvals: x, ticktext: conditions.map(label), showgrid: false });
  return { data: [curve], layout: { xaxis, yaxis: axis("Response (Hz)", { rangemode: "tozero" }) } };
}

let fetching;
let timer;

async function update() {
  fetching?.abort();
  fetching = new AbortController();
  const { signal } = fetching;
  responses.hidden = !trials().start_s.length;
  if (responses.hidden) return;
  const asked = new URLSearchParams([...new FormData(windowForm)].filter(([, value]) => value));
  for (const link of responses.querySelectorAll("[data-table]")) link.search = asked;
  if (recording.roi !== null) asked.set("roi", recording.roi);
  try {
    const { response } = await request("GET", `${responses.dataset.url}aligned/?${asked}`, undefined, { signal });
    responses.hidden = !response;
    if (!response) return;
    for (const [name, figure] of Object.entries({ raster, psth, tuning })) {
      await draw(document.getElementById(`trial-${name}`), () => figure(response));
    }
  } catch (error) {
    if (!signal.aborted) notify(error.message, "error");
  }
}

windowForm.addEventListener("submit", (event) => {
  event.preventDefault();
  update();
});

document.getElementById("attach-trials")?.addEventListener("submit", (event) => {
  event.preventDefault();
  const body = new FormData(event.target);
  if (!body.get("file").name) body.delete("file");
  send(async () => {
    body.set("revision", revision());
    await request("POST", responses.dataset.url, body);
    return "The trials are attached. History can undo this.";
  });
});

document.addEventListener("click", ({ target }) => {
  if (target.id === "remove-trials") change({ trials: null }, "Removed.");
});

document.addEventListener("live:updated", ({ detail: { ids } }) => {
  if (ids.includes("trials") || ids.includes("methods")) update();
  else if (ids.includes("rois")) {
    clearTimeout(timer);
    timer = setTimeout(update, VERDICTS_SETTLE_MS);
  }
});

update();
