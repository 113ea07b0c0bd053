// Buttons that play a sound in place: <button data-clip="URL" data-start="3" data-end="7">.

import { notify } from "./dom.js";
import { whyNotLoaded } from "./requests.js";

const audio = new Audio();
let current = null;

export function stopClip() {
  audio.pause();
  current?.setAttribute("aria-pressed", "false");
  current = null;
}

/** Play the button's clip, or stop it if it is playing. */
export function toggleClip(button) {
  const wasPlaying = button === current;
  stopClip();
  if (wasPlaying) return;
  current = button;
  button.setAttribute("aria-pressed", "true");
  audio.src = button.dataset.clip;
  audio.currentTime = Number(button.dataset.start ?? 0);
  audio.play().catch(async (error) => {
    if (error.name === "AbortError") return; // stopped before it began
    stopClip();
    notify((await whyNotLoaded(button.dataset.clip)) || "This browser could not play the sound.", "error");
  });
}

export function listenForClips() {
  audio.addEventListener("ended", stopClip);
  audio.addEventListener("timeupdate", () => {
    if (audio.currentTime >= Number(current?.dataset.end ?? Infinity)) stopClip();
  });
  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-clip]");
    if (button) toggleClip(button);
  });
}
