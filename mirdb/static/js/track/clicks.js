// A click on each onset or beat, set a little ahead on the audio clock.

import { player } from "./player.js";
import { defaultLayer, fetchTimeline, track, whenTrackChanges } from "./state.js";

const AHEAD_S = 0.15;
const WINDOW_S = 60;
const WINDOW_POINTS = 4000; // room for 33 events a second
const CLICK_S = 0.03;
const CLICK_HZ = 2000;
const SAMA_HZ = 3000;

const choice = document.getElementById("click-on");
const windows = new Map(); // window number -> its clicks, empty while they are being fetched
let pending = [];
let setUntil = null;

function clicksIn(number) {
  if (!windows.has(number) && number * WINDOW_S < track.duration_s) {
    const [analysis, start, clicks] = [choice.value, number * WINDOW_S, []];
    windows.set(number, clicks);
    fetchTimeline({ start, end: start + WINDOW_S, points: WINDOW_POINTS, only: analysis })
      .then((timeline) => {
        const layer = defaultLayer(timeline, analysis);
        if (layer?.form !== "events") return;
        layer.times_s.forEach((time, index) => {
          clicks.push({ time, hz: layer.beats?.[index] === 1 ? SAMA_HZ : CLICK_HZ });
        });
      })
      .catch(() => setTimeout(() => windows.delete(number), 3000));
  }
  return windows.get(number) ?? [];
}

function sound(hz, delay) {
  const { context } = player;
  const at = context.currentTime + delay;
  const tone = new OscillatorNode(context, { frequency: hz });
  const level = new GainNode(context, { gain: 0 });
  level.gain.setValueAtTime(0.35, at).exponentialRampToValueAtTime(0.001, at + CLICK_S);
  tone.connect(level).connect(context.destination);
  tone.start(at);
  tone.stop(at + CLICK_S);
  pending = [...pending.slice(-16), level];
}

function setAhead() {
  if (!choice.value) return;
  const now = player.time;
  const number = Math.floor(now / WINDOW_S);
  const near = [...clicksIn(number), ...clicksIn(number + 1)];
  if (!player.sounding) return;
  const from = Math.max(setUntil ?? 0, now - CLICK_S);
  setUntil = Math.min(now + AHEAD_S * player.speed, player.loop?.end ?? Infinity);
  for (const { time, hz } of near) {
    if (time >= from && time < setUntil) sound(hz, Math.max(time - now, 0) / player.speed);
  }
}

function cancel() {
  for (const level of pending) level.disconnect();
  pending = [];
  setUntil = null;
}

function forget() {
  windows.clear();
  cancel();
  setAhead();
}

export function startClicks() {
  player.addEventListener("time", setAhead);
  player.addEventListener("seek", cancel);
  player.addEventListener("state", cancel);
  choice.addEventListener("change", forget);
  whenTrackChanges(forget);
}
