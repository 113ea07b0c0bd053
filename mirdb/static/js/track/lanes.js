// Fetches the view's data and draws each lane that the server listed.

import { notify } from "../dom.js";
import { draw, loadPlotly } from "../plots.js";
import { whyNotLoaded } from "../requests.js";
import { axis } from "./axis.js";
import { figureOfKind } from "./figures/kinds.js";
import * as melody from "./figures/melody.js";
import * as rhythm from "./figures/rhythm.js";
import * as sound from "./figures/sound.js";
import * as voice from "./figures/voice.js";
import { player } from "./player.js";
import { fetchTimeline, track, whenTrackChanges } from "./state.js";
import { view } from "./view.js";

// A lane is drawn by the function named for it, such as pitchFigure, or else as its kind of layer.
const ownFigures = { ...melody, ...rhythm, ...sound, ...voice };
const NO_ONSETS = { is_default: true, data: { form: "events", times_s: [], strength: [] } };
const POINTS = { fewest: 200, most: 2000 };

const surface = document.getElementById("timeline");
let busy = false;
let outdated = false;

function drawLane(lane, timeline) {
  const { lane: name, method } = lane.dataset;
  const found = timeline.layers.find((each) => each.analysis === name && each.method === method);
  const layer = found ?? (lane.classList.contains("editable") ? NO_ONSETS : undefined);
  if (method && !layer) return null; // the run changed since the page listed it
  return draw(lane.querySelector(".lane-plot"), () => {
    const figure = ownFigures[`${name}Figure`] ?? figureOfKind;
    const { data, yaxis, ...rest } = figure(timeline, layer);
    const { clientWidth: width, clientHeight: height } = lane.querySelector(".lane-body");
    const fixed = { fixedrange: true, automargin: false };
    const layout = {
      width,
      height,
      margin: { ...axis.marginsPx, t: 0, b: 0 },
      xaxis: { ...fixed, range: [axis.start, axis.end], tickvals: axis.ticks, showticklabels: false },
      yaxis: { ...fixed, ticklabelstandoff: 4, ticklabeloverflow: "allow", ...yaxis },
      dragmode: false,
      hovermode: "closest",
      ...rest,
    };
    if (name === "spectrogram") layout.xaxis.showgrid = false;
    return { data, layout, config: { responsive: false, doubleClick: false } };
  });
}

async function loadSpectrogram(parameters) {
  if (!track.has_preview) return null;
  const picture = new Image();
  picture.alt = "";
  picture.src = `${track.urls.spectrogram}?${new URLSearchParams(parameters)}`;
  await picture.decode().catch(async () => {
    throw new Error((await whyNotLoaded(picture.src)) || "The spectrogram did not arrive whole.");
  });
  return picture;
}

async function show(start, end) {
  const points = Math.min(Math.max(axis.widthPx, POINTS.fewest), POINTS.most);
  const parameters = { start, end, points };
  const [timeline, picture] = await Promise.all([
    fetchTimeline(parameters),
    loadSpectrogram(parameters),
    loadPlotly(),
  ]);
  axis.show(start, end);
  if (picture) document.getElementById("spectrogram-picture")?.replaceChildren(picture);
  await Promise.all([...surface.querySelectorAll("[data-lane]")].map((lane) => drawLane(lane, timeline)));
  surface.dispatchEvent(new CustomEvent("drawn", { detail: { ...timeline, isLatest: !outdated } }));
}

/** One request at a time; changes made meanwhile are gathered into the next. */
async function update() {
  outdated = true;
  if (busy) return;
  busy = true;
  surface.setAttribute("aria-busy", "true");
  while (outdated) {
    outdated = false;
    await show(view.start, view.end).catch((error) => {
      notify(`The plots could not be drawn. ${error.message}`, "error");
    });
  }
  busy = false;
  surface.setAttribute("aria-busy", "false");
}

function followPlayhead() {
  let wasInView = false;
  player.addEventListener("time", () => {
    // Someone who has moved the view away from the playhead is left in peace.
    // A loop in view is overshot for a moment at either end.
    const { loop } = player;
    const showsLoop = loop && loop.start >= view.start - 0.01 && loop.end <= view.end + 0.01;
    if (player.playing && wasInView && !showsLoop && !view.holds(player.time) && !view.isWhole) {
      view.moveTo(player.time - view.length / 50);
    }
    wasInView = view.holds(player.time);
  });
  view.addEventListener("change", () => (wasInView = view.holds(player.time)));
}

export function startLanes() {
  let widthPx = axis.widthPx;
  new ResizeObserver(() => {
    if (widthPx !== axis.widthPx) update();
    widthPx = axis.widthPx;
    surface.style.setProperty("--under-transport", `${document.querySelector(".transport").offsetHeight}px`);
  }).observe(surface);
  view.addEventListener("change", update);
  addEventListener("online", update);
  followPlayhead();
  whenTrackChanges(update);
}
