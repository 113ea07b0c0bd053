// The strip of a tape's sections and pieces, which shows the same stretch as the plots.

import { isTyping, pageData } from "../dom.js";
import { player } from "./player.js";
import { whenTrackChanges } from "./state.js";
import { view } from "./view.js";

const JUST_BEGUN_S = 2; // so that going back twice reaches the piece before

const byId = (id) => document.getElementById(id);

export const pieces = () => (byId("pieces-data") ? pageData("pieces-data") : []);
export const isShown = () => Boolean(byId("pieces").querySelector("details[open]"));

/** The place in the list of the piece that holds a time, or -1. */
export const placeAt = (list, time) => list.findIndex((each) => each.start_s <= time + 1e-3 && time + 1e-3 < each.end_s);

export function timeAt(clientX) {
  const { left, width } = byId("piece-strip").getBoundingClientRect();
  return view.start + Math.min(Math.max((clientX - left) / width, 0), 1) * view.length;
}

let listed = [];

function showView() {
  byId("pieces").style.setProperty("--start", view.start);
  byId("pieces").style.setProperty("--length", view.length);
}

function showTime() {
  byId("pieces").querySelector(".playhead")?.style.setProperty("--time", player.time);
  const current = String(listed[placeAt(listed, player.time)]?.id);
  for (const row of byId("pieces").querySelectorAll("[data-piece]")) {
    row.ariaCurrent = row.dataset.piece === current ? "true" : null;
  }
}

function onKey(event) {
  if (!isShown() || isTyping(event)) return;
  const starts = listed.map((each) => each.start_s);
  const start = {
    ",": starts.findLast((each) => each < player.time - JUST_BEGUN_S),
    ".": starts.find((each) => each > player.time + 0.01),
  }[event.key];
  if (start === undefined) return;
  player.seek(start);
  view.reveal(start);
}

export function startPieces() {
  let scrolled = 0;
  const keepScroll = ({ target }) => {
    if (target.id === "piece-rows") scrolled = target.scrollTop;
  };
  document.addEventListener("scroll", keepScroll, true);
  document.addEventListener("keydown", onKey);
  document.addEventListener("click", ({ target, clientX }) => target.closest("#piece-strip .spans") && player.seek(timeAt(clientX)));
  view.addEventListener("change", showView);
  player.addEventListener("time", showTime);
  whenTrackChanges(() => {
    listed = pieces();
    if (byId("piece-rows")) byId("piece-rows").scrollTop = scrolled;
    showView();
    showTime();
  });
}
