// One stretch of time, shared by every plot on the page. Plotly moves what it has at once; finer
// data for the new stretch follows from the server.

import { notify, pageData } from "../dom.js";
import { draw } from "../plots.js";
import { request } from "../requests.js";
import { withTrials } from "./trial-marks.js";

export const recording = pageData("neurons");

const WHOLE = [recording.start_s, recording.end_s];
const SETTLE_MS = 80;
const NARROWEST_S = 0.05;
// Data is fetched this share of the stretch beyond each side, so that a pan shows no blank.
const OVERSCAN = 0.5;
export const MARGIN = { l: 64, r: 56, t: 8, b: 44, autoexpand: false }; // fixed, so that plots line up

const plots = [];
let range = WHOLE;
let timer;

function show([start, end]) {
  const span = Math.min(Math.max(end - start, NARROWEST_S), WHOLE[1] - WHOLE[0]);
  const first = Math.min(Math.max((start + end - span) / 2, WHOLE[0]), WHOLE[1] - span);
  range = [first, first + span];
  clearTimeout(timer);
  timer = setTimeout(() => plots.forEach((update) => update()), SETTLE_MS);
}

document.addEventListener("live:updated", ({ detail: { ids } }) => ids.includes("trials") && show(range));

export function timeAxis(anchor) {
  const title = { text: "Time (s)" };
  return { range: [...range], anchor, title, showgrid: false, exponentformat: "none" };
}

/** Keep a plot on the shared stretch. `source` gives the URL of its data, or null for none, and
 *  `figure` makes {data, layout} of that data. Returns the function that updates it. */
export function follow(container, source, figure, onFirstDraw = () => {}) {
  let fetching;
  let listening = false;
  let dragging = false;

  async function update() {
    fetching?.abort();
    const { signal } = (fetching = new AbortController());
    const url = source();
    container.hidden = !url;
    if (!url) return;
    const span = range[1] - range[0];
    const start = Math.max(range[0] - OVERSCAN * span, WHOLE[0]);
    const end = Math.min(range[1] + OVERSCAN * span, WHOLE[1]);
    const pixels = Math.max(container.clientWidth - MARGIN.l - MARGIN.r, 100);
    const width = Math.min(Math.round((pixels * (end - start)) / span / 1.5), 4000);
    Object.entries({ start_s: start, end_s: end, width }).forEach(([name, value]) => url.searchParams.set(name, value));
    try {
      const answer = await request("GET", url, undefined, { signal });
      if (dragging) return; // drawing would snatch the plot back; its end asks again
      await draw(container, () => ({ ...withTrials(figure(answer)), config: { scrollZoom: true, doubleClick: false } }));
    } catch (error) {
      if (!signal.aborted) notify(error.message, "error");
      return;
    }
    container.dataset.range = range.join(",");
    if (listening) return;
    listening = true;
    container.on("plotly_relayouting", () => (dragging = true));
    container.on("plotly_relayout", (change) => {
      dragging = false;
      if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) show(container.layout.xaxis.range);
    });
    onFirstDraw();
  }

  plots.push(update);
  update();
  return update;
}

document.addEventListener("click", ({ target }) => {
  const [start, end] = range;
  const span = end - start;
  const moved = {
    earlier: [start - span / 2, end - span / 2],
    later: [start + span / 2, end + span / 2],
    in: [start + span / 4, end - span / 4],
    out: [start - span / 2, end + span / 2],
    all: WHOLE,
  }[target.closest("[data-view]")?.dataset.view];
  if (moved) show(moved);
});
