// The track page.

import { startChanges } from "./changes.js";
import { startClicks } from "./clicks.js";
import { startDrone } from "./drone.js";
import { startGestures } from "./gestures.js";
import { startLanes } from "./lanes.js";
import { startMixer } from "./mixer.js";
import { startOnsetEditor } from "./onset-editor.js";
import { player } from "./player.js";
import { track } from "./state.js";
import { startSvaras } from "./svaras.js";
import { startTransport } from "./transport.js";
import { addressedTimes, view } from "./view.js";
import { startWheel } from "./wheel.js";

function followAddress() {
  const [start, end] = addressedTimes();
  if (start === undefined) return;
  if (end > start) view.show(start, end);
  else view.reveal(start);
  player.seek(start);
}

document.getElementById("explore").addEventListener("click", ({ currentTarget: link }) => {
  link.search = player.time ? `at=${Math.floor(player.time * 100) / 100}` : "";
});

startTransport();
followAddress();
addEventListener("hashchange", followAddress);
startLanes();
startGestures();
startMixer();
startClicks();
startDrone();
startSvaras();
startWheel();
if (track.may_edit) {
  startChanges();
  startOnsetEditor();
}
