// The player's buttons and keys, and the strip that shows the whole track.

import { clock, isTyping } from "../dom.js";
import { player } from "./player.js";
import { fetchTimeline, track, whenTrackChanges } from "./state.js";
import { view } from "./view.js";

const STRIP_POINTS = 500;
const LONGEST_STEP_S = 5;

const byId = (id) => document.getElementById(id);
const share = (time) => `${(100 * time) / track.duration_s}%`;

function jump(time) {
  player.seek(time);
  view.reveal(player.time);
}

function step(direction) {
  jump(player.time + direction * Math.min(view.length / 20, LONGEST_STEP_S));
}

function toggleLoop() {
  if (player.loop) return player.setLoop(null);
  player.setLoop({ start: view.start, end: view.end });
  player.play(view.start);
}

function togglePlaying() {
  if (player.playing) player.pause();
  else player.play(player.loop || view.holds(player.time) ? null : view.start);
}

/** After the mouse, Space should play and not work the same control again. */
function releaseFocus(control) {
  if (control !== document.activeElement) return;
  if (byId("timeline").contains(control)) byId("timeline").focus({ preventScroll: true });
  else control.blur();
}

const ACTIONS = {
  play: togglePlaying,
  "zoom-in": () => view.zoom(0.5, player.time),
  "zoom-out": () => view.zoom(2, player.time),
  "zoom-whole": () => view.show(0, track.duration_s),
  loop: toggleLoop,
};

const KEYS = {
  " ": ACTIONS.play,
  "+": ACTIONS["zoom-in"],
  "=": ACTIONS["zoom-in"],
  "-": ACTIONS["zoom-out"],
  0: ACTIONS["zoom-whole"],
  l: ACTIONS.loop,
  ArrowLeft: () => step(-1),
  ArrowRight: () => step(1),
};

function onKey(event) {
  const onSlider = event.target === byId("position") || (event.key === " " && event.target.type === "range");
  if (!KEYS[event.key] || event.defaultPrevented) return;
  if (onSlider ? event.altKey || event.ctrlKey || event.metaKey : isTyping(event)) return;
  if (event.key === " " && event.target.closest("button, summary")) return;
  if (event.key.startsWith("Arrow") && event.target.closest(".table-scroll")) return;
  event.preventDefault();
  KEYS[event.key]();
}

function showTime() {
  const text = clock(player.time, 1);
  if (byId("time").textContent === text) return;
  byId("time").textContent = text;
  byId("position").value = player.time;
  byId("position").setAttribute("aria-valuetext", clock(player.time));
}

function showView() {
  const { style } = byId("strip-view");
  Object.assign(style, { left: share(view.start), width: share(view.length) });
  byId("strip-view").hidden = view.isWhole;
}

async function drawStrip() {
  const path = byId("strip-outline");
  if (!track.has_preview || path.hasAttribute("d")) return;
  const timeline = await fetchTimeline({ points: STRIP_POINTS, only: "waveforms" }).catch(() => null);
  if (!timeline) return; // the lanes say why
  const { high, low, step_s: step } = timeline.waveforms.recording;
  const point = (value, index) => `${((index + 0.5) * step) / track.duration_s},${-value}`;
  path.setAttribute("d", `M${[...high.map(point), ...low.map(point).reverse()].join("L")}Z`);
}

export function startTransport() {
  for (const [id, action] of Object.entries(ACTIONS)) byId(id).addEventListener("click", action);
  document.addEventListener("keydown", onKey);
  document.addEventListener("click", ({ target, detail: clicks }) => clicks && releaseFocus(target.closest("button")));
  for (const select of document.querySelectorAll(".listening select")) {
    select.addEventListener("pointerdown", () => select.addEventListener("change", () => releaseFocus(select), { once: true }));
  }
  addEventListener("online", drawStrip);
  byId("position").addEventListener("input", ({ target }) => jump(target.valueAsNumber));
  byId("speed").addEventListener("change", ({ target }) => (player.speed = Number(target.value)));
  document.addEventListener("click", ({ target }) => {
    if (target.closest("[data-clip]")) player.pause();
    const passage = target.closest("[data-passage]");
    if (!passage) return;
    const [start, end] = passage.dataset.passage.split(",").map(Number);
    player.setLoop(null);
    player.play(start, end);
    view.reveal(start);
  });

  player.addEventListener("time", showTime);
  player.addEventListener("state", () => byId("play").setAttribute("aria-pressed", player.playing));
  player.addEventListener("loop", () => byId("loop").setAttribute("aria-pressed", !!player.loop));
  view.addEventListener("change", showView);
  whenTrackChanges(() => {
    player.load();
    byId("play").disabled = !track.urls.audio;
    drawStrip();
  });
}
