// Each stage of scene analysis, over a stretch of the track and in one frame of it.

import { clock, notify } from "../dom.js";
import { refresh } from "../live.js";
import { colour } from "../plots.js";
import { request } from "../requests.js";
import { choose, duration, fetchData, fields, follow, form, plot, timeTicks, values, written } from "./controls.js";
import { fixedAxis, heatmap, MARGIN, upright } from "./heat.js";

const MAPS = ["cochleagram", "cross_channel", "agreement", "segments", "mask", "masked"];
const TICKS_HZ = [100, 250, 500, 1000, 2000, 4000];
const CLICKS = { plotly_click: ({ points }) => choose(fields.frame, points[0].x) };

const storedSound = fields.after.dataset.clip;
let stretch; // the last one fetched, which a new frame leaves as it is

/** Rows are channels, which are evenly spaced for the ear; the ticks give their frequencies. */
function channelAxis(centres) {
  const ticks = TICKS_HZ.filter((hz) => hz >= centres[0] && hz <= centres.at(-1));
  const tickvals = ticks.map((hz) => centres.findIndex((centre) => centre >= hz));
  return fixedAxis("Channel, Hz", { tickvals, ticktext: ticks.map(String) });
}

function overTime(scene, frame, yaxis) {
  const range = [scene.start_s, scene.start_s + scene.step_s * scene.f0_hz.length];
  return { xaxis: fixedAxis("Time, min:s", { range, ...timeTicks(...range) }), yaxis, shapes: [upright(frame.at_s)], margin: MARGIN };
}

function map(scene, frame, name) {
  const loudest = Math.max(0.01, ...scene.maps.cochleagram.map((row) => Math.max(...row)));
  const zmax = name === "cochleagram" || name === "masked" ? loudest : 1;
  const zmin = name === "cross_channel" ? 0.7 : 0; // overlapping filters are alike even in noise
  const hovertemplate = "%{z}<extra></extra>";
  return {
    data: [heatmap({ z: scene.maps[name], x0: scene.start_s, dx: scene.step_s, zmin, zmax, hovertemplate })],
    layout: overTime(scene, frame, channelAxis(scene.centres_hz)),
  };
}

function fundamental(scene, frame) {
  const marker = { color: colour("accent"), size: 3 };
  const hovertemplate = "%{y} Hz<extra></extra>";
  return {
    data: [{ y: scene.f0_hz, x0: scene.start_s, dx: scene.step_s, mode: "markers", marker, hovertemplate }],
    layout: overTime(scene, frame, fixedAxis("f0, Hz", { rangemode: "tozero" })),
  };
}

function overLags(frame, yaxis) {
  const longest = frame.lag_step_ms * frame.summary.length;
  const verdict = frame.pitched ? `f0 ${frame.f0_hz} Hz` : "not pitched";
  return {
    xaxis: fixedAxis(`Lag, ms (at ${clock(frame.at_s, 2)}: ${verdict})`, { range: [0, longest] }),
    yaxis,
    shapes: frame.pitched ? frame.dominant_lags_ms.map(upright) : [],
    margin: MARGIN,
  };
}

const LAG_HOVER = "%{x:.2f} ms: %{z}<extra></extra>";

function correlogram(frame) {
  return {
    data: [heatmap({ z: frame.correlogram, x0: 0, dx: frame.lag_step_ms, zmin: -1, zmax: 1, hovertemplate: LAG_HOVER })],
    layout: overLags(frame, channelAxis(frame.centres_hz)),
  };
}

function summary(frame) {
  const line = { color: colour("accent"), width: 1.3 };
  return {
    data: [{ y: frame.summary, x0: 0, dx: frame.lag_step_ms, line, hovertemplate: LAG_HOVER.replace("z", "y") }],
    layout: overLags(frame, fixedAxis("Correlation")),
  };
}

async function show({ method, at, seconds, frame: asked }, signal) {
  const start = Number(at);
  const end = Math.min(start + Number(seconds), duration);
  const inside = asked !== "" && asked >= start && asked <= end;
  const time = inside ? asked : Math.max(Math.floor((start + end) * 50) / 100, start);
  if (!inside && document.activeElement !== fields.frame) fields.frame.value = written(time);
  const isStored = "stored" in document.getElementById("standing").dataset;
  const onRequest = { clip: `${form.dataset.soundUrl}?${new URLSearchParams({ method, at, seconds })}`, start: 0, end: end - start };
  Object.assign(fields.before.dataset, { start, end });
  Object.assign(fields.after.dataset, isStored ? { clip: storedSound, start, end } : onRequest);

  const key = `${at} ${seconds} ${isStored}`;
  if (stretch?.key !== key) stretch = { key, ...(await fetchData(form.dataset.url, { method, at, seconds }, signal)) };
  const scene = stretch;
  const frame = await fetchData(form.dataset.frameUrl, { method, at: time, start, seconds }, signal);
  for (const name of MAPS) document.getElementById(name).closest("figure").hidden = !scene.maps[name];
  await Promise.all([
    ...MAPS.filter((name) => scene.maps[name]).map((name) => plot(name, () => map(scene, frame, name), CLICKS)),
    plot("f0", () => fundamental(scene, frame), CLICKS),
    plot("correlogram", () => correlogram(frame)),
    plot("summary", () => summary(frame)),
  ]);
}

async function run(button) {
  button.disabled = true;
  try {
    await request("POST", button.dataset.url, { analysis: "casa", method: fields.method.value });
    await refresh();
  } catch (error) {
    notify(error.message, "error");
  }
  button.disabled = false;
}

document.addEventListener("click", ({ target }) => {
  if (target.id === "run") run(target);
  // Another method opens on the same stretch.
  if (target.dataset.method) {
    target.search = new URLSearchParams({ ...values(), method: target.dataset.method });
    target.hash = location.hash;
  }
});
document.addEventListener("live:updated", () => {
  fields.seconds.max = document.getElementById("standing").dataset.longest;
});
follow(show);
