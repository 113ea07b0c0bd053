// The search by melody. The address keeps typed svaras and a passage; a clip is kept nowhere.

import { stopClip } from "../clips.js";
import { clock, element, pageData } from "../dom.js";
import { request } from "../requests.js";
import { record } from "./microphone.js";
import { overlay } from "./overlay.js";

const NO_SOURCE = "The recording with that passage is not in the archive, or is not open to you.";

const byId = (id) => document.getElementById(id);
const settings = pageData("phrase-data");
const { url, trackPage } = byId("phrases").dataset;
const asked = new URLSearchParams(location.search);
const times = (start, end) => `${clock(start, 1)} to ${clock(end, 1)}`;
const looping = (start, end) => `#t=${Math.max(start - 2, 0).toFixed(2)},${(end + 2).toFixed(2)}&loop=${start.toFixed(2)},${end.toFixed(2)}`;
let searching;
let recording;

function byline(...facts) {
  return element("p", { class: "byline small number" }, ...facts.filter(Boolean).flatMap((each) => [element("bdi", {}, each), " "]));
}

function card(query, hit) {
  const where = times(hit.start_s, hit.end_s);
  const sound = hit.audio ? { "data-clip": hit.audio, "data-start": hit.start_s, "data-end": hit.end_s } : { disabled: "" };
  const page = trackPage.replace("/0/", `/${hit.id}/`) + looping(hit.start_s, hit.end_s);
  return element(
    "li",
    { class: "card" },
    element(
      "div",
      { class: "hit-head" },
      element("button", { class: "play", "aria-pressed": "false", "aria-label": `Play ${hit.title}, ${where}`, ...sound }),
      element(
        "div",
        {},
        element("a", { href: page, dir: "auto" }, hit.title),
        byline(hit.artist, hit.raga),
        byline(where, `distance ${Math.round(hit.distance)}`, !hit.audio && "sound withheld"),
      ),
    ),
    overlay(query, hit, settings.svaras),
  );
}

/** Put away what was found, and say what is happening or what went wrong. */
function show({ progress = "", problem = "" }) {
  searching?.abort();
  stopClip();
  byId("found").hidden = true;
  byId("progress").textContent = progress;
  Object.assign(byId("problem"), { textContent: problem, hidden: !problem });
}

async function search(progress, method, address, body) {
  show({ progress });
  searching = new AbortController();
  const { signal } = searching;
  try {
    const { query, results } = await request(method, address, body, { signal });
    byId("hits").replaceChildren(...results.map((hit) => card(query, hit)));
    byId("found").hidden = !results.length;
    byId("progress").textContent = results.length
      ? "The nearest passages, best first. They are listed however unlike the query they are."
      : "Nothing was found: there is no other analysed melody here yet.";
    byId("hits").firstChild?.scrollIntoView({ block: "nearest" }); // on a phone the forms fill the screen
  } catch (error) {
    if (!signal.aborted) show({ problem: error.status === 404 ? NO_SOURCE : error.message });
  }
}

function searchByAddress() {
  return search("Searching…", "GET", `${url}?${asked}`);
}

function searchByClip(clip) {
  history.replaceState(null, "", location.pathname);
  byId("typed").elements.svaras.value = "";
  byId("source")?.closest(".row").remove();
  if (!clip.size) return show({ problem: "The clip is empty. Give a few seconds of melody." });
  if (clip.size > settings.largest_bytes) {
    return show({ problem: `A clip may have at most ${settings.largest_bytes >> 20} MiB. Cut it to one phrase.` });
  }
  const form = new FormData();
  form.append("clip", clip);
  return search("Finding the clip's melody, and searching…", "POST", url, form);
}

async function toggleRecording() {
  if (recording) return (await recording).stop();
  try {
    // A little short, since a recorder stops late.
    recording = record(settings.longest_s - 1);
    const { clip } = await recording;
    show({ progress: "Recording. Hum or sing a phrase, and then stop." });
    byId("record").textContent = "Stop and search";
    searchByClip(await clip);
  } catch (error) {
    show({ problem: error.message });
  }
  recording = null;
  byId("record").textContent = "Record";
}

function followPassage() {
  const [start, end] = ["start_s", "end_s"].map((name) => Number(asked.get(name)) || 0);
  byId("source").hash = looping(start, end);
  byId("source-times").textContent = times(start, end);
  byId("any-key").checked = asked.get("any_key") === "true";
  byId("any-key").addEventListener("change", ({ target }) => {
    asked.set("any_key", target.checked);
    history.replaceState(null, "", `?${asked}`);
    searchByAddress();
  });
}

byId("record").addEventListener("click", toggleRecording);
byId("clip").addEventListener("change", ({ target }) => {
  const [clip] = target.files;
  if (clip) searchByClip(clip);
  target.value = ""; // so that the same file can be chosen again
});
byId("record").disabled = byId("clip").disabled = false;
if (byId("source")) followPassage();
if (asked.has("svaras") || asked.has("track")) searchByAddress();
