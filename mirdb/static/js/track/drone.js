// A held Sa over the recording, to judge a tonic by ear: <button data-drone="HZ">, or
// data-drone-from="ID" of a field.

import { notify } from "../dom.js";
import { player } from "./player.js";
import { whenTrackChanges } from "./state.js";

const LEVEL = 0.12;
const FADE_S = 0.04;
// Rich in partials, which beat audibly against the recording's own drone when out of tune.
const PARTIALS = [0, 1, 0.6, 0.45, 0.25, 0.2, 0.1, 0.08, 0.05];

let held = null;

function release() {
  if (!held) return;
  const now = player.context.currentTime;
  held.level.gain.setTargetAtTime(0, now, FADE_S);
  held.tone.stop(now + 8 * FADE_S);
  held.button.setAttribute("aria-pressed", "false");
  held = null;
}

function hold(button, hz) {
  const { context } = player;
  const periodicWave = new PeriodicWave(context, { imag: PARTIALS });
  const tone = new OscillatorNode(context, { frequency: hz, periodicWave });
  const level = new GainNode(context, { gain: 0 });
  level.gain.setTargetAtTime(LEVEL, context.currentTime, FADE_S);
  tone.connect(level).connect(context.destination);
  tone.start();
  button.setAttribute("aria-pressed", "true");
  held = { button, tone, level };
  if (!player.playing) player.play();
}

export function startDrone() {
  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-drone], [data-drone-from]");
    if (!button) return;
    const wasHeld = held?.button === button;
    release();
    if (wasHeld) return;
    const hz = Number(button.dataset.drone ?? document.getElementById(button.dataset.droneFrom).value);
    if (hz >= 20 && hz <= 2000) hold(button, hz);
    else notify("Type a frequency in Hz to hear it.", "warning");
  });
  player.addEventListener("state", () => player.playing || release());
  whenTrackChanges(() => held?.button.isConnected || release());
}
