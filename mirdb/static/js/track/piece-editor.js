// A curator's moving, splitting, merging and naming of pieces. Each step sends the whole list.

import { clock, isTyping, notify, secondsIn, typedIn } from "../dom.js";
import { change, remember, revision, send, settled, undo } from "../editing.js";
import { refresh } from "../live.js";
import { request } from "../requests.js";
import { isShown, pieces, placeAt, timeAt } from "./pieces.js";
import { player } from "./player.js";
import { track, whenTrackChanges } from "./state.js";
import { view } from "./view.js";

const SHORTEST_S = 1;
const MOST_TRIES = 5;
const DRAG_PX = 3;
const NUDGES_S = { ArrowLeft: -1, ArrowRight: 1, ArrowDown: -0.1, ArrowUp: 0.1, PageDown: -10, PageUp: 10 };
const SETTLE_MS = 500; // a run of arrow keys is one change

const byId = (id) => document.getElementById(id);
const rounded = (time) => Number(time.toFixed(2));

let turn = Promise.resolve();
let moving = null; // the boundary that is being moved: its element's id, and where it is now
let timer;

/** The page's renewal after a step gives way to any later one, which may not have arrived yet. */
async function upToDate() {
  await settled();
  for (let tries = 0; track.revision < revision(); tries++) {
    if (tries === MOST_TRIES) throw new Error("The page could not be renewed, so nothing was saved. Load it again.");
    await refresh();
  }
}

/** Keys come faster than answers, so each step waits for the list that the last one made. */
function inTurn(step) {
  turn = turn.then(upToDate).then(step).catch((error) => notify(error.message, "warning"));
  return turn;
}

/** `alter` changes the list in place, and gives what to tell the curator. */
function edit(alter) {
  return inTurn(() => {
    const list = pieces();
    const told = alter(list);
    return change({ pieces: list }, told);
  });
}

function placeOfPlayhead(list, time) {
  const place = placeAt(list, time);
  if (place < 0) throw new Error("The playhead is in no piece. Move it into one.");
  return place;
}

/** A neighbour's edge goes along if it is shared, or is in the way. */
function moveEdge(list, place, edge, wanted) {
  const isStart = edge === "start_s";
  const [piece, neighbour] = [list[place], list[place + (isStart ? -1 : 1)]];
  const [before, after] = isStart ? [neighbour, piece] : [piece, neighbour];
  const least = before ? before.start_s + SHORTEST_S : 0;
  const most = after ? after.end_s - SHORTEST_S : track.duration_s;
  const time = Math.min(Math.max(rounded(wanted), least), most);
  if (neighbour && (before.end_s === after.start_s || (isStart ? time < before.end_s : time > after.start_s))) {
    before.end_s = after.start_s = time;
  }
  piece[edge] = time;
  return `Moved to ${clock(time, 1)}.`;
}

function split(list, time) {
  const piece = list[placeAt(list, time)];
  const end = piece?.end_s ?? list.find((each) => each.start_s > time)?.start_s ?? track.duration_s;
  if (end - time < SHORTEST_S || time - piece?.start_s < SHORTEST_S) {
    throw new Error("The playhead is at a boundary. Move it to where the next piece starts.");
  }
  list.push({ start_s: time, end_s: end });
  if (piece) piece.end_s = time;
  return `A piece now starts at ${clock(time, 1)}.`;
}

function merge(list, place) {
  if (!list[place + 1]) throw new Error("No piece follows this one.");
  list[place].end_s = list.splice(place + 1, 1)[0].end_s;
  return "Merged.";
}

/** In a gap, a start is that of the next piece, and an end that of the last. */
function setEdge(list, edge, time) {
  const place = edge === "start_s" ? list.findIndex((each) => each.end_s > time) : list.findLastIndex((each) => each.start_s < time);
  if (place < 0) throw new Error("No piece is there to take this boundary.");
  return moveEdge(list, place, edge, time);
}

function name(time) {
  const list = pieces();
  byId("piece-list")?.elements[`title:${list[placeOfPlayhead(list, time)].id}`].select();
}

const KEYS = {
  s: (time) => edit((list) => split(list, time)),
  m: (time) => edit((list) => merge(list, placeOfPlayhead(list, time))),
  "[": (time) => edit((list) => setEdge(list, "start_s", time)),
  "]": (time) => edit((list) => setEdge(list, "end_s", time)),
  n: (time) => inTurn(() => name(time)),
  z: () => inTurn(undo),
};

function showBoundary(boundary, time) {
  boundary?.style.setProperty("--from", time);
  boundary?.setAttribute("aria-valuenow", time);
  boundary?.setAttribute("aria-valuetext", clock(time, 1));
}

function showMoving(id, time) {
  moving = { id, time: Math.min(Math.max(time, 0), track.duration_s) };
  showBoundary(byId(id), moving.time);
  byId(id)?.toggleAttribute("data-moving", true);
}

/** If nothing was saved, the page is not renewed, so the boundary is put back here. */
function putBack(id) {
  const boundary = byId(id);
  if (!boundary || moving?.id === id) return;
  showBoundary(boundary, pieces()[boundary.dataset.place][boundary.dataset.edge]);
  boundary.removeAttribute("data-moving");
}

function saveMoving() {
  clearTimeout(timer);
  if (!moving) return;
  const { id, time } = moving;
  moving = null;
  const saved = edit((list) => {
    if (!byId(id)) throw new Error("That boundary is gone meanwhile.");
    return moveEdge(list, Number(byId(id).dataset.place), byId(id).dataset.edge, time);
  });
  saved.then(() => inTurn(() => putBack(id)));
}

function onPointerDown(down) {
  const id = down.target.closest(".boundary")?.id;
  if (!id || down.button) return;
  saveMoving();
  const listening = new AbortController();
  const on = (type, listener) => document.addEventListener(type, listener, { signal: listening.signal });
  on("pointermove", ({ clientX }) => (moving || Math.abs(clientX - down.clientX) >= DRAG_PX) && showMoving(id, timeAt(clientX)));
  on("pointerup", () => {
    listening.abort();
    if (moving) saveMoving();
    else player.seek(Number(byId(id)?.ariaValueNow ?? player.time));
  });
  on("pointercancel", () => {
    listening.abort();
    moving = null;
    putBack(id);
  });
}

function onKey(event) {
  if (!isShown() || isTyping(event)) return;
  const boundary = event.target.closest(".boundary");
  if (boundary && event.key in NUDGES_S) {
    event.preventDefault();
    if (moving?.id !== boundary.id) saveMoving();
    showMoving(boundary.id, Number(boundary.ariaValueNow) + NUDGES_S[event.key]);
    view.reveal(moving.time);
    clearTimeout(timer);
    timer = setTimeout(saveMoving, SETTLE_MS);
  } else if (Object.hasOwn(KEYS, event.key.toLowerCase()) && !event.repeat) {
    event.preventDefault();
    saveMoving();
    KEYS[event.key.toLowerCase()](rounded(player.time));
  }
}

function onClick({ target }) {
  const does = target.closest("[data-pieces]")?.dataset.pieces;
  const id = Number(target.closest("[data-piece]")?.dataset.piece);
  const placeIn = (list) => {
    const place = list.findIndex((each) => each.id === id);
    if (place < 0) throw new Error("That piece is gone meanwhile.");
    return place;
  };
  if (does === "split") KEYS.s(rounded(player.time));
  else if (does === "merge") edit((list) => merge(list, placeIn(list)));
  else if (does === "remove") edit((list) => list.splice(placeIn(list), 1) && "Removed. Its sound stays on the tape.");
  else if (does === "import") choose();
}

/** The input is kept out of the page, which may be renewed while the dialog is open. */
function choose() {
  const input = Object.assign(document.createElement("input"), { type: "file" });
  const keepExtra = byId("keep-extra").checked;
  input.addEventListener("change", () => input.files.length && inTurn(() => send(() => importList(input.files[0], keepExtra))));
  input.click();
}

async function importList(file, keepExtra) {
  const body = new FormData();
  body.append("file", file);
  body.append("keep_extra", keepExtra);
  const outcome = await request("POST", `${track.urls.pieces}import/?revision=${revision()}`, body);
  const leftOut = outcome.left_out.length ? ` Columns left out: ${outcome.left_out.join(", ")}.` : "";
  return (remember(outcome) ? `Imported ${file.name}.` : "Nothing to change.") + leftOut;
}

function typeInto(list, { name: key, value }) {
  const [field, id] = key.split(":");
  const place = list.findIndex((each) => each.id === Number(id));
  if (place < 0) throw new Error("That piece is gone meanwhile.");
  if (!field.endsWith("_s")) return Object.assign(list[place], { [field]: value });
  const time = secondsIn(value);
  if (Number.isNaN(time)) throw new Error(`“${value}” is not a time. Write 12:30, or 1:02:03.`);
  // Only a shared edge goes along: a typed time that overlaps is refused, and not made to fit.
  const [other, otherEdge] = field === "start_s" ? [list[place - 1], "end_s"] : [list[place + 1], "start_s"];
  if (other?.[otherEdge] === list[place][field]) other[otherEdge] = time;
  return Object.assign(list[place], { [field]: time });
}

async function onSubmit(event) {
  if (event.target.getAttribute("id") !== "piece-list") return;
  event.preventDefault();
  const typed = typedIn(event.target).map(({ name: key, value }) => ({ name: key, value }));
  const saved = await edit((list) => {
    for (const field of typed) typeInto(list, field);
    return "Saved.";
  });
  await inTurn(() => {});
  for (const { name: key, value } of saved ? typed : []) {
    const field = byId("piece-list")?.elements[key];
    if (field?.value === value) field.value = field.defaultValue;
    if (field && field === document.activeElement) byId("piece-rows").focus({ preventScroll: true });
  }
}

export function startPieceEditor() {
  document.addEventListener("pointerdown", onPointerDown);
  document.addEventListener("keydown", onKey, true); // before the player's own arrow keys
  document.addEventListener("click", onClick);
  document.addEventListener("submit", onSubmit);
  whenTrackChanges(() => moving && showMoving(moving.id, moving.time));
}
