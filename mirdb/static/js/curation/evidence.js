// One track of the review queue on the page: what the machine heard, and the passages to play.

import { stopClip, toggleClip } from "../clips.js";
import { clock, element, tenths } from "../dom.js";
import { holdTone } from "../tone.js";
import { showRaga } from "./suggested-raga.js";

const byId = (id) => document.getElementById(id);
const { tracks: tracksUrl, trackPage } = byId("review").dataset;

let shownId = null;
let shownTonic = null;
let context = null;
let releaseTone = null;

export const stateOf = (track) =>
  (track.published && "published") || (track.rejected && "rejected") || "unpublished";
export const stateClass = { published: "good", rejected: "error", unpublished: "" };

const worded = (value) => (typeof value === "number" ? `${tenths(value)} Hz` : value);

function verdict(heard, review, effective) {
  const sure = heard.measured ? `, ${Math.min(Math.round(100 * heard.confidence), 99)}% sure.` : ".";
  const parts = [heard.reason];
  if (heard.value === "unknown") parts[0] = heard.finding || "The machine could not tell.";
  else if (heard.value !== null) {
    parts.splice(0, 1, "The machine heard ", element("strong", {}, worded(heard.value)), sure);
  }
  const badge = element("span", { class: "badge confirmed" }, `${review}: ${worded(effective)}`);
  return review ? [...parts, " ", badge] : parts;
}

function clipButton({ label, start_s: start, end_s: end }, number) {
  const button = element("button", {
    class: "play",
    "aria-pressed": "false",
    "aria-label": `Play: ${label}`,
    "aria-keyshortcuts": number,
    "data-clip": "",
    "data-start": start,
    "data-end": end,
  });
  const key = element("kbd", { "aria-hidden": "true" }, String(number));
  return element("span", {}, button, `${label}, ${clock(start)}`, key);
}

const clipButtons = () => [...byId("track").querySelectorAll("[data-clip]")];

function pointClips() {
  const stem = byId("voice-alone").checked ? "?stem=vocals" : "";
  for (const button of clipButtons()) button.dataset.clip = `${tracksUrl}${shownId}/audio/${stem}`;
}

/** Show a track. Showing the same one again leaves its sound playing. */
export function showTrack(evidence) {
  const { track } = evidence;
  const isNew = track.id !== shownId;
  shownId = track.id;
  byId("title").textContent = track.title;
  byId("title").href = trackPage.replace("/0/", `/${track.id}/`);
  const details = [track.artist, track.raga, track.effective_tala, clock(track.duration_s)];
  byId("details").textContent = [...details, track.file_path].filter(Boolean).join(" · ");
  byId("of-tape").hidden = !track.tape;
  byId("of-tape").querySelector("a").href = trackPage.replace("/0/", `/${track.tape ?? track.id}/`);
  byId("state").textContent = stateOf(track);
  byId("state").className = `badge ${stateClass[stateOf(track)]}`;
  byId("trouble").textContent = [track.error, ...track.warnings].join(" ").trim();
  byId("trouble").hidden = !byId("trouble").textContent;

  let clips = 0;
  for (const fieldset of byId("track").querySelectorAll("[data-field]")) {
    const { field } = fieldset.dataset;
    const review = track[`${field.replace("_hz", "")}_review`];
    fieldset.querySelector(".heard").replaceChildren(...verdict(evidence[field], review, track[field]));
    for (const button of fieldset.querySelectorAll("[data-value]")) {
      button.setAttribute("aria-pressed", Boolean(review) && button.dataset.value === track[field]);
    }
    if (!isNew) continue;
    const buttons = evidence[field].clips.map((clip) => clipButton(clip, ++clips));
    fieldset.querySelector(".clips")?.replaceChildren(...buttons);
  }
  showRaga(evidence);
  if (isNew) {
    const phrases = evidence.raga_suggestion.phrases_heard.slice(0, 2);
    const buttons = phrases.map((each) => clipButton({ ...each, label: each.svaras }, ++clips));
    byId("raga").querySelector(".clips").replaceChildren(...buttons);
  }
  if (isNew || track.tonic_hz !== shownTonic) byId("tonic").value = track.tonic_hz ?? "";
  shownTonic = track.tonic_hz;
  pointClips();
}

export function playClip(place) {
  const button = clipButtons()[place];
  if (button) toggleClip(button);
}

const playing = () => clipButtons().some((button) => button.ariaPressed === "true");

export function togglePlaying() {
  if (playing() || releaseTone) silence();
  else playClip(0);
}

/** Hold Sa over the voice, or with null let it go. */
export function drone(hz) {
  releaseTone?.();
  releaseTone = hz ? holdTone((context ??= new AudioContext()), hz) : null;
  byId("drone").setAttribute("aria-pressed", Boolean(hz));
  if (hz && !playing()) playClip(0);
}

export const isDroning = () => Boolean(releaseTone);

export function silence() {
  stopClip();
  drone(null);
}

byId("voice-alone").addEventListener("change", () => {
  stopClip();
  pointClips();
});
