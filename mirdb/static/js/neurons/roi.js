// An ROI's page: its curves, and stepping through the ROIs by keyboard.

import { judge, mayCurate, onKeys, settled } from "./curating.js";
import { curvesFigure, curvesUrl } from "./curves.js";
import { follow, recording } from "./view.js";

const LANE_PIXELS = 150;

const curves = document.getElementById("curves");
const update = follow(
  curves,
  () => curvesUrl(recording.roi),
  (answer) => curvesFigure(curves, answer, LANE_PIXELS),
);

// Leaving the page would cancel a verdict that is still on its way.
const go = (id) => settled().then(() => document.getElementById(id)?.click());
const roi = { index: recording.roi, name: document.querySelector("h1").textContent };

onKeys({
  j: () => go("next"),
  k: () => go("previous"),
  ...(mayCurate && { a: () => judge(roi, true), r: () => judge(roi, false) }),
});

document.addEventListener("live:updated", ({ detail: { ids } }) => {
  if (ids.includes("methods") || ids.includes("truth")) update();
});
