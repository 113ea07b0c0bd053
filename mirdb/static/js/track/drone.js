// A held Sa over the recording, to judge a tonic by ear: <button data-drone="HZ">, or
// data-drone-from="ID" of a field.

import { decimal, notify } from "../dom.js";
import { holdTone } from "../tone.js";
import { player } from "./player.js";
import { whenTrackChanges } from "./state.js";

let held = null;

function release() {
  held?.stop();
  held?.button.setAttribute("aria-pressed", "false");
  held = null;
}

function hold(button, hz) {
  held = { button, stop: holdTone(player.context, hz) };
  button.setAttribute("aria-pressed", "true");
  if (!player.playing) player.play();
}

export function startDrone() {
  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-drone], [data-drone-from]");
    if (!button) return;
    const wasHeld = held?.button === button;
    release();
    if (wasHeld) return;
    const hz = decimal(button.dataset.drone ?? document.getElementById(button.dataset.droneFrom).value);
    if (hz >= 20 && hz <= 2000) hold(button, hz);
    else notify("Type a frequency in Hz to hear it.", "warning");
  });
  player.addEventListener("state", () => player.playing || release());
  whenTrackChanges(() => held?.button.isConnected || release());
}
