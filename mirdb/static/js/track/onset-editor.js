// Adding, moving and deleting onsets on their lane, by pointer or by its buttons.

import { clock, isTyping, notify } from "../dom.js";
import { axis } from "./axis.js";
import { change } from "./changes.js";
import { followPointer } from "./gestures.js";
import { player } from "./player.js";
import { defaultLayer, track } from "./state.js";
import { view } from "./view.js";

const REACH_PX = 7;
const NUDGE_S = 0.005;
const EDITING_VIEW_S = 8;

const surface = document.getElementById("timeline");
let editing = false;
let times = []; // of the onsets in view
let selected = null;
let saving = 0; // edits that the plot cannot show yet

const rounded = (time) => Number(Math.min(Math.max(time, 0), track.duration_s).toFixed(4));

function show() {
  surface.classList.toggle("editing-onsets", editing);
  document.getElementById("edit-onsets")?.setAttribute("aria-pressed", editing);
  axis.place("onset-mark", editing ? selected : null);
  const readout = document.getElementById("selected-onset");
  if (readout) readout.textContent = selected === null ? "None selected" : clock(selected, 3);
}

function select(time) {
  selected = time;
  if (time !== null) view.reveal(time);
  show();
}

/** Take out the onset at `from`, put one in at `to`, or both. */
async function edit(from, to, doneText) {
  const [remove, add] = [from, to].map((time) => (time === null ? [] : [rounded(time)]));
  select(add[0] ?? null);
  saving += 1;
  if (!(await change({ onsets: { add, remove } }, doneText))) select(from);
  saving -= 1;
}

function withSelected(action) {
  if (selected === null) notify("Select an onset first.", "warning");
  else action();
}

const nudge = (by) => withSelected(() => edit(selected, selected + by, "Onset moved."));
const anchor = () => selected ?? player.time;

const ACTIONS = {
  "edit-onsets"() {
    editing = !editing;
    if (editing && view.length > EDITING_VIEW_S) view.zoom(EDITING_VIEW_S / view.length, player.time);
    select(null);
  },
  "onset-previous": () => select(times.findLast((time) => time < anchor()) ?? selected),
  "onset-next": () => select(times.find((time) => time > anchor()) ?? selected),
  "onset-earlier": () => nudge(-NUDGE_S),
  "onset-later": () => nudge(NUDGE_S),
  "onset-add": () => edit(null, player.time, "Onset added."),
  "onset-delete": () => withSelected(() => edit(selected, null, "Onset deleted.")),
};

function onPointerDown(down) {
  if (!editing || down.button || !down.target.closest(".editable .lane-body")) return;
  surface.focus({ preventScroll: true });
  const pressed = axis.timeAt(down.clientX);
  const distance = (time) => Math.abs(time - pressed);
  const [hit = null] = times
    .filter((time) => distance(time) <= axis.secondsOf(REACH_PX))
    .sort((a, b) => distance(a) - distance(b));
  select(hit);
  followPointer(down, {
    moved: (time) => axis.place("onset-mark", time),
    lifted(time, dragged) {
      if (time === null) show();
      else if (hit === null) edit(null, time, "Onset added.");
      else if (dragged) edit(hit, hit + time - pressed, "Onset moved.");
    },
  });
}

export function startOnsetEditor() {
  surface.addEventListener("pointerdown", onPointerDown, { capture: true });
  surface.addEventListener("click", ({ target }) => ACTIONS[target.closest("button")?.id]?.());
  surface.addEventListener("keydown", (event) => {
    const deletes = event.key === "Delete" || event.key === "Backspace";
    if (editing && deletes && !isTyping(event)) ACTIONS["onset-delete"]();
  });
  surface.addEventListener("drawn", ({ detail: timeline }) => {
    const onsets = defaultLayer(timeline, "onsets");
    times = onsets?.form === "events" ? onsets.times_s : [];
    // An undo, or a colleague, may have taken the selected one away.
    const isThere = times.some((time) => Math.abs(time - selected) < NUDGE_S / 2);
    if (!isThere && !saving && timeline.isLatest && view.holds(selected)) selected = null;
    // Where the onsets are too dense to draw, a click could not tell one from a gap.
    if (onsets?.form === "density" && view.length > EDITING_VIEW_S * 1.01) editing = false;
    show();
  });
}
