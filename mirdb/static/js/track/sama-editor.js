// Tapping sama while listening, and moving or deleting the marks above the tāla's lane.

import { clock, element, isTyping, notify } from "../dom.js";
import { revision } from "../editing.js";
import { axis } from "./axis.js";
import { change } from "./changes.js";
import { followPointer } from "./gestures.js";
import { player } from "./player.js";
import { track, whenTrackChanges } from "./state.js";
import { view } from "./view.js";

const REACH_PX = 12;
const NUDGE_S = 0.02;
const SAME_TIME_S = 0.002;
const LEAD_IN_S = 12; // of listening, to find the count before the sama that is asked for

const byId = (id) => document.getElementById(id);
const surface = byId("timeline");
let marks = []; // with the edits that are still on their way
let selected = null;
let saving = 0;

const rounded = (time) => Math.min(Number(Math.max(time, 0).toFixed(3)), track.duration_s);

function nearest(times, time, within) {
  const distance = (each) => Math.abs(each - time);
  return times.filter((each) => distance(each) <= within).sort((a, b) => distance(a) - distance(b))[0] ?? null;
}

function pin(time, kind, title) {
  const share = (time - axis.start) / (axis.end - axis.start);
  return share < 0 || share > 1 ? "" : element("span", { class: kind, style: `left: ${100 * share}%`, title });
}

function markPin(time) {
  const fits = nearest(track.samas.unfit_s, time, SAME_TIME_S) === null;
  const kind = `mark${fits ? "" : " unfit"}${time === selected ? " selected" : ""}`;
  return pin(time, kind, `Sama marked at ${clock(time, 2)}${fits ? "" : ", which does not fit"}`);
}

/** Only where it differs, so that a screen reader hears it once. */
function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function show() {
  if (!byId("sama-marks")) return;
  const { next_s: next, note, is_fitting: isFitting } = track.samas;
  const asks = next !== null && nearest(marks, next, track.samas.same_s) === null;
  byId("sama-marks").replaceChildren(asks ? pin(next, "wanted", "One more mark would help most here") : "", ...marks.map(markPin));
  byId("sama-tools").hidden = !marks.length;
  say("selected-sama", selected === null ? `${marks.length} marked` : clock(selected, 2));
  say("sama-note", saving || isFitting ? "Fitting the grid…" : note);
  byId("sama-note").classList.toggle("unfit", !saving && !isFitting && track.samas.unfit_s.length > 0);
  byId("sama-wanted").hidden = !asks;
  if (asks) say("sama-wanted", `A mark near ${clock(next)} would help most: listen`);
}

function select(time) {
  selected = time;
  if (time !== null) view.reveal(time);
  show();
}

function followTrack() {
  const isUpToDate = !saving && track.revision >= revision();
  if (isUpToDate && track.samas) marks = track.samas.marks_s;
  selected = selected === null ? null : nearest(marks, selected, SAME_TIME_S);
  show();
}

/** Take out the mark at `from`, put one in at `to`, or both. A mark replaces any just beside it. */
async function edit(from, to, doneText) {
  const add = to === null ? [] : [rounded(to)];
  const gone = marks.filter((time) => time === from || (to !== null && Math.abs(time - to) <= track.samas.same_s));
  const values = { samas_s: { add, remove: gone.filter((time) => time !== track.samas.single_s) } };
  if (gone.includes(track.samas.single_s)) values.sama_s = null;
  marks = [...marks.filter((time) => !gone.includes(time)), ...add].sort((a, b) => a - b);
  saving += 1;
  selected = add[0] ?? null;
  show();
  await change(values, doneText);
  saving -= 1;
  followTrack();
}

function tap(event) {
  if (!track.samas) return notify("Each piece has its own tāla. Open a piece to mark its samas.", "warning");
  // The page may have been busy drawing when the key went down.
  const late = player.sounding ? ((performance.now() - event.timeStamp) / 1000) * player.speed : 0;
  return edit(null, player.time - late, player.playing ? "" : "Sama marked.");
}

function withSelected(action) {
  if (selected === null) notify("Select a marked sama first.", "warning");
  else action();
}

const nudge = (by) => withSelected(() => edit(selected, selected + by, "Mark moved."));
const anchor = () => selected ?? player.time;

const ACTIONS = {
  "mark-sama": tap,
  "tap-sama": (event) => event.detail || tap(event), // a pointer has tapped as it went down
  "sama-previous": () => select(marks.findLast((time) => time < anchor()) ?? marks[0]),
  "sama-next": () => select(marks.find((time) => time > anchor()) ?? marks.at(-1)),
  "sama-earlier": () => nudge(-NUDGE_S),
  "sama-later": () => nudge(NUDGE_S),
  "sama-delete": () => withSelected(() => edit(selected, null, "Mark deleted.")),
  "sama-wanted"() {
    player.setLoop(null);
    player.play(Math.max(track.samas.next_s - LEAD_IN_S, 0));
    view.reveal(player.time);
  },
};

function onPointerDown(down) {
  if (down.button) return;
  if (down.target.closest("#tap-sama")) tap(down);
  if (!down.target.closest("#sama-marks")) return;
  surface.focus({ preventScroll: true });
  const pressed = axis.timeAt(down.clientX);
  const hit = nearest(marks, pressed, axis.secondsOf(REACH_PX));
  select(hit);
  followPointer(down, {
    moved: (time) => hit !== null && axis.place("sama-drag", hit + time - pressed),
    lifted(time, dragged) {
      axis.place("sama-drag", null);
      if (time !== null && hit !== null && dragged) edit(hit, hit + time - pressed, "Mark moved.");
    },
  });
}

function onKey(event) {
  const onPosition = event.target === byId("position") && !(event.ctrlKey || event.metaKey || event.altKey);
  if (event.repeat || (isTyping(event) && !onPosition)) return;
  const deletes = ["Delete", "Backspace"].includes(event.key) && !surface.matches(".editing-onsets");
  if (event.key.toLowerCase() === "t") tap(event);
  else if (deletes && selected !== null) ACTIONS["sama-delete"]();
  else return;
  event.preventDefault();
}

export function startSamaEditor() {
  surface.addEventListener("pointerdown", onPointerDown);
  surface.addEventListener("drawn", show);
  document.addEventListener("click", (event) => ACTIONS[event.target.closest("button")?.id]?.(event));
  document.addEventListener("keydown", onKey);
  whenTrackChanges(followTrack);
}
