// The address keeps what is seen and heard: #t=START,END&loop=START,END&speed=0.5&solo=vocals

import { notify } from "../dom.js";
import { mixerSettings, setMixer } from "./mixer.js";
import { player } from "./player.js";
import { track } from "./state.js";
import { view } from "./view.js";

const SETTLE_MS = 200; // Safari allows only so many changes of the address
const OURS = /^#(t|loop|speed|solo|mute|level)=/;

const byId = (id) => document.getElementById(id);
const written = ({ start, end }) => `${start.toFixed(2)},${end.toFixed(2)}`;

function timesIn(text = "") {
  return /^\d+(\.\d+)?(,\d+(\.\d+)?)?$/.test(text) ? text.split(",").map(Number) : [];
}

function hash(whenWhole = "") {
  const parts = {
    t: view.isWhole ? whenWhole : written(view),
    loop: player.loop && written(player.loop),
    speed: player.speed !== 1 && player.speed,
    ...mixerSettings(),
  };
  const given = Object.entries(parts).filter(([, value]) => value);
  return given.length ? `#${given.map((part) => part.join("=")).join("&")}` : "";
}

function remember() {
  if (hash() || OURS.test(location.hash)) history.replaceState(null, "", location.pathname + location.search + hash());
}

let timer;

function rememberSoon() {
  clearTimeout(timer);
  timer = setTimeout(remember, SETTLE_MS);
}

function follow() {
  if (!OURS.test(location.hash)) return;
  const asked = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  const [start, end] = timesIn(asked.t);
  const [from, to] = timesIn(asked.loop);
  if (end > start) view.show(start, end);
  else if (start >= 0) view.reveal(start);
  const loop = from < Math.min(to, track.duration_s) ? { start: from, end: Math.min(to, track.duration_s) } : null;
  player.setLoop(loop);
  if (loop || start >= 0) player.seek(loop?.start ?? start);
  byId("speed").value = [...byId("speed").options].some(({ value }) => value === asked.speed) ? asked.speed : "1";
  player.speed = Number(byId("speed").value);
  setMixer(asked);
}

async function copyLink() {
  const link = location.origin + location.pathname + hash(player.time && !player.loop ? player.time.toFixed(2) : "");
  try {
    await navigator.clipboard.writeText(link);
    notify("The link is copied.");
  } catch {
    prompt("Copy this link:", link); // plain HTTP has no clipboard
  }
}

/** A link within the page scrolls there, and leaves the address as it is. */
function jumpWithin(event) {
  const target = byId(event.target.closest("a[href^='#']")?.hash.slice(1));
  if (!target) return;
  event.preventDefault();
  target.tabIndex = -1;
  target.focus({ preventScroll: true });
  target.scrollIntoView();
}

/** The study pages open on the passage in view, and lead back to it. */
function pointStudyLinks() {
  const isChosen = view.holds(player.time) && player.time > 0;
  const moment = isChosen ? player.time : view.start + view.length / 2;
  const cut = (time) => Math.floor(time * 100 + 1e-6) / 100;
  const passage = player.loop ?? (view.isWhole ? null : view);
  const stretch = passage ? { at: cut(passage.start), seconds: cut(passage.end - passage.start) } : { at: cut(player.time) };
  Object.assign(byId("explore"), { search: `at=${cut(moment)}`, hash: hash() });
  Object.assign(byId("explore-scene"), { search: new URLSearchParams(stretch), hash: hash() });
}

export function startAddress() {
  follow();
  addEventListener("hashchange", follow);
  byId("timeline").addEventListener("drawn", ({ detail }) => detail.isLatest && remember());
  for (const name of ["loop", "speed", "mix"]) player.addEventListener(name, rememberSoon);
  byId("copy-link").addEventListener("click", copyLink);
  document.addEventListener("click", jumpWithin);
  for (const name of ["pointerdown", "focusin", "click"]) byId("study").addEventListener(name, pointStudyLinks);
}
