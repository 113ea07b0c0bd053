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

/** The controls as the address keeps them, such as {solo: "vocals", level: "100,50,100"}. */
export function mixerSettings() {
  const pressed = (name) => STEMS.filter((stem) => isOn(control(stem, name))).join();
  const sliders = STEMS.map((stem) => control(stem, "level").value);
  return { solo: pressed("solo"), mute: pressed("mute"), level: sliders.some((each) => each !== "100") ? sliders.join() : "" };
}

export function setMixer({ solo = "", mute = "", level = "" } = {}) {
  if (mixer.disabled) return;
  STEMS.forEach((stem, index) => {
    control(stem, "level").value = Number.parseFloat(level.split(",")[index]) >= 0 ? level.split(",")[index] : 100;
    control(stem, "solo").setAttribute("aria-pressed", solo.split(",").includes(stem));
    control(stem, "mute").setAttribute("aria-pressed", mute.split(",").includes(stem));
  });
  apply();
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

const reset = () => setMixer();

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
