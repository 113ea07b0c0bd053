// A curator's way through the review queue: where they are, and what each step saves.

import { decimal, notify } from "../dom.js";
import { request } from "../requests.js";
import { drone, isDroning, playClip, showTrack, silence, stateClass, stateOf } from "./evidence.js";

const TAGS = [...document.querySelectorAll("#review [data-tag]")].map((each) => each.dataset.field);
const [LOWEST_HZ, HIGHEST_HZ] = [40, 1000];

const byId = (id) => document.getElementById(id);
const { changes: changesUrl, tracks: tracksUrl } = byId("review").dataset;
const entries = [...document.querySelectorAll("#queue [data-track]")];
const made = []; // this sitting's changes, for undo

let place = -1;
let evidence = null; // of the track on show

/** Fetch the track on show again. */
export async function reload() {
  evidence = null;
  const entry = entries[place];
  if (!entry) return;
  try {
    evidence = await request("GET", `${tracksUrl}${entry.dataset.track}/evidence/`);
  } catch (error) {
    if (error.status !== 404) throw error;
    notify(`${entry.textContent} has been deleted meanwhile.`, "warning");
    entries.splice(place, 1);
    entry.parentElement.remove();
    return goTo(place);
  }
  showTrack(evidence);
  const state = stateOf(evidence.track);
  const mark = entry.nextElementSibling;
  mark.dataset.confidence ??= mark.textContent;
  mark.textContent = stateClass[state] ? state : mark.dataset.confidence;
  mark.className = stateClass[state] ? `badge ${stateClass[state]}` : "hint number";
}

export async function goTo(wanted, { play = byId("autoplay").checked } = {}) {
  silence();
  entries[place]?.removeAttribute("aria-current");
  place = Math.max(0, Math.min(wanted, entries.length));
  await reload();
  const entry = entries[place];
  byId("track").hidden = !entry;
  byId("finished").hidden = Boolean(entry);
  byId(entry ? "track" : "finished").focus({ preventScroll: true });
  if (!entry) return;
  byId("place").textContent = `${place + 1} of ${entries.length}`;
  entry.setAttribute("aria-current", "true");
  byId("queue").scrollTop = entry.offsetTop - byId("queue").clientHeight / 2;
  if (play) playClip(0);
}

export const placeOf = (entry) => entries.indexOf(entry);

function tell(verb, { edits }) {
  const said = edits.map(({ text }) => `${text.field}: ${text.new}`).join(", ");
  byId("last").textContent = edits.length ? `${verb} ${edits[0].title}. ${said}.` : "Nothing to change.";
}

/** After a failed load, the track on show is not known to be the one that a key would change. */
async function isReady() {
  if (evidence || !entries[place]) return Boolean(evidence);
  await goTo(place, { play: false });
  throw new Error("The track had not been loaded, so nothing was saved. Look at it, then try again.");
}

export async function save(values) {
  if (!(await isReady())) return;
  const { id, revision } = evidence.track;
  const body = { recordings: [id], values, revisions: { [id]: revision }, whole_tapes: true };
  const outcome = await request("POST", changesUrl, body);
  if (outcome.id) made.push({ id: outcome.id, entry: entries[place] });
  tell("Saved", outcome);
  await reload();
}

/** Whatever stands in the Sa box is part of a decision. */
async function decide(values) {
  if (!(await isReady())) return;
  const isTyped = byId("tonic").value.trim() && decimal(byId("tonic").value) !== evidence.track.tonic_hz;
  await save(isTyped ? { ...values, tonic_hz: typedTonic() } : values);
  await goTo(place + 1);
}

/** The tags as they are shown. Not knowing is no verdict to confirm. */
function shownTags() {
  const tags = TAGS.map((tag) => [tag, evidence?.track[tag]]);
  return Object.fromEntries(tags.filter(([, label]) => label !== "unknown"));
}

function typedTonic() {
  const hz = decimal(byId("tonic").value);
  if (hz >= LOWEST_HZ && hz <= HIGHEST_HZ) return hz;
  throw new Error(`Type a tonic from ${LOWEST_HZ} to ${HIGHEST_HZ} Hz.`);
}

export const steps = {
  accept: () => decide({ ...shownTags(), published: true }),
  confirm: () => decide(shownTags()),
  publish: () => decide({ published: true }),
  reject: () => decide({ rejected: true }),
  next: () => goTo(place + 1),
  previous: () => goTo(place - 1),
  drone: () => evidence && drone(isDroning() ? null : typedTonic()),
  setTonic: () => save({ tonic_hz: typedTonic() }),
  async acceptRaga({ place: rank = 0 }) {
    if (!(await isReady())) return;
    const values = evidence.raga_suggestion.accepting[rank];
    return values ? save(values) : notify("The machine has no rāga to suggest.", "warning");
  },
  keepRaga: () => evidence?.raga_suggestion.catalog_doubted && save({ raga_checked: true }),
  typeTonic() {
    byId("tonic").focus();
    byId("tonic").select();
  },
  otherTonic() {
    const { value, runners_up: others } = evidence?.tonic_hz ?? {};
    if (!others?.length) return notify("The machine has no other tonic to offer.", "warning");
    const tonics = [value, ...others];
    byId("tonic").value = tonics[(tonics.indexOf(decimal(byId("tonic").value)) + 1) % tonics.length];
    drone(typedTonic());
  },
  async undo() {
    const last = made.at(-1);
    if (!last) return notify("This sitting has nothing to undo. History has the rest.", "warning");
    const outcome = await request("POST", `${changesUrl}${last.id}/undo/`).catch((error) => {
      if (error.status === 409) made.pop();
      throw error;
    });
    made.pop();
    await goTo(placeOf(last.entry), { play: false });
    tell("Undone for", outcome);
  },
};
