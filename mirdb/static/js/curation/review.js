// The review queue's keys and buttons.

import { isTyping, notify } from "../dom.js";
import { playClip, togglePlaying } from "./evidence.js";
import { goTo, placeOf, reload, save, steps } from "./sitting.js";

const ARROWS = { ArrowRight: "J", ArrowLeft: "K" };
// These work from the Sa box too. Z does not, since it ends "Hz".
const OUT_OF_THE_BOX = /^(Enter|Escape|[acprstv])$/i;

const review = document.getElementById("review");

// Keys come faster than answers, so steps wait their turn. After a failure the waiting ones
// are dropped: "correct, publish" must not publish what could not be corrected.
let turn = Promise.resolve();
let failures = 0;

function inTurn(step) {
  const failuresBefore = failures;
  turn = turn.then(async () => {
    if (failures !== failuresBefore) return;
    try {
      await step();
    } catch (error) {
      notify(error.message, "error");
      if (error.status === 409) await reload().catch(() => {});
      failures += 1;
    }
  });
}

function press(button) {
  const { does, value, track } = button.dataset;
  if (does) inTurn(() => steps[does](button.dataset));
  else if (track) inTurn(() => goTo(placeOf(button)));
  else if (value) inTurn(() => save({ [button.closest("fieldset").dataset.field]: value }));
}

review.addEventListener("click", ({ target, detail: clicks }) => {
  const control = target.closest("button, input[type=checkbox]");
  if (!control) return;
  press(control);
  // After the mouse, Space should play and not press the same control again.
  if (clicks) document.getElementById("track").focus({ preventScroll: true });
});

document.addEventListener("keydown", (event) => {
  const withModifier = event.ctrlKey || event.metaKey || event.altKey;
  const leavesBox = event.target.id === "tonic" && !withModifier && OUT_OF_THE_BOX.test(event.key);
  if (leavesBox) document.getElementById("track").focus();
  if (leavesBox && event.key === "Enter") inTurn(steps.setTonic);
  if ((isTyping(event) && !leavesBox) || event.repeat) return;
  // Under a Tamil or Devanagari layout, the key's place stands for its letter.
  const letter = /^[ -~]+$/.test(event.key) ? event.key : event.code.replace(/^Key|^Digit/, "");
  const key = ARROWS[letter] ?? letter.toUpperCase();
  const button = [...review.querySelectorAll("[data-key]")].find((each) => each.dataset.key === key);
  if (button) press(button);
  else if (/^[1-9]$/.test(key)) inTurn(() => playClip(key - 1));
  else if (key === " " && !event.target.closest("button, summary")) inTurn(togglePlaying);
  else return;
  event.preventDefault();
});

inTurn(() => goTo(0, { play: false }));
