// Mute, solo and level for each stem.

import { STEMS, player } from "./player.js";
import { track, whenTrackChanges } from "./state.js";

const mixer = document.getElementById("mixer");
const control = (stem, name) => mixer.querySelector(`[data-stem="${stem}"] [name="${name}"]`);
const isOn = (button) => button.getAttribute("aria-pressed") === "true";

function levels() {
  const soloed = STEMS.filter((stem) => isOn(control(stem, "solo")));
  return STEMS.map((stem) => {
    const heard = soloed.length ? soloed.includes(stem) : !isOn(control(stem, "mute"));
    return heard ? control(stem, "level").valueAsNumber / 100 : 0;
  });
}

function apply() {
  const now = levels();
  STEMS.forEach((stem, index) => {
    mixer.querySelector(`[data-stem="${stem}"]`).classList.toggle("silent", now[index] === 0);
  });
  const inUse = now.some((level) => level !== 1);
  document.getElementById("mixer-reset").disabled = !inUse;
  player.mix(inUse ? now : null);
}

function reset() {
  for (const stem of STEMS) {
    control(stem, "level").value = 100;
    for (const name of ["mute", "solo"]) control(stem, name).setAttribute("aria-pressed", "false");
  }
  apply();
}

export function startMixer() {
  mixer.addEventListener("input", apply);
  mixer.addEventListener("click", ({ target }) => {
    if (!target.matches("[aria-pressed]")) return;
    target.setAttribute("aria-pressed", String(!isOn(target)));
    apply();
  });
  document.getElementById("mixer-reset").addEventListener("click", reset);
  player.addEventListener("stems-failed", reset);
  whenTrackChanges(() => (mixer.disabled = !track.urls.stems));
}
