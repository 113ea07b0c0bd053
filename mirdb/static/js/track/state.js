// What the server says of the track. It follows the page's live updates.

import { pageData } from "../dom.js";
import { request } from "../requests.js";

export const track = pageData("track-data");

const listeners = [];

/** Call `listener` now, and again whenever the track or its results change. */
export function whenTrackChanges(listener) {
  listeners.push(listener);
  listener();
}

document.addEventListener("live:updated", () => {
  Object.assign(track, pageData("track-data"));
  for (const listener of listeners) listener();
});

export function fetchTimeline(parameters, signal) {
  const url = `${track.urls.timeline}?${new URLSearchParams(parameters)}`;
  return request("GET", url, undefined, { signal });
}

export function defaultLayer(timeline, analysis) {
  return timeline.layers.find((layer) => layer.analysis === analysis && layer.is_default)?.data;
}
