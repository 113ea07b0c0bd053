// A recording's page: the population, the chosen ROI's curves, and the table of ROIs.

import { change, mayCurate, onKeys } from "./curating.js";
import { curvesFigure, curvesUrl } from "./curves.js";
import { populationFigure } from "./population.js";
import { follow, recording } from "./view.js";

const LANE_PIXELS = 90;

const population = document.getElementById("population");
const curves = document.getElementById("curves");
const onlyPage = document.getElementById("only-page");
const rows = () => [...document.querySelectorAll("tr[data-roi]")];
const roiOf = (row) => row && { index: Number(row.dataset.roi), name: row.querySelector("a").textContent };
const chosenRow = () => rows().find((row) => Number(row.dataset.roi) === chosen?.index);

let chosen = roiOf(rows()[0]);
let picture;

function populationUrl() {
  if (!rows().length) return null;
  const url = new URL(recording.urls.population + location.search, location.href);
  if (onlyPage?.checked) Object.entries(recording.table).forEach((each) => url.searchParams.set(...each));
  return url;
}

const updatePopulation = follow(
  population,
  populationUrl,
  (answer) => populationFigure((picture = answer)),
  () => population.on("plotly_click", ({ points: [{ y }] }) => choose({ index: picture.indices[y], name: picture.names[y] })),
);
const updateCurves = follow(
  curves,
  () => chosen && curvesUrl(chosen.index),
  (answer) => curvesFigure(curves, answer, LANE_PIXELS),
);

function markChosen() {
  document.querySelector("tr[aria-current]")?.removeAttribute("aria-current");
  chosenRow()?.setAttribute("aria-current", "true");
  const heading = document.getElementById("curves-heading");
  heading.textContent = chosen?.name ?? "";
  heading.hidden = !chosen;
}

function choose(roi) {
  if (roi.index === chosen?.index) return;
  chosen = roi;
  markChosen();
  updateCurves();
}

/** Only the table scrolls, so that the curves stay in sight. */
function step(by) {
  const row = rows()[rows().indexOf(chosenRow()) + by];
  if (!row) return;
  row.querySelector("a").focus({ preventScroll: true });
  const table = document.getElementById("rois");
  table.scrollTop = row.offsetTop - table.clientHeight / 2;
}

function judge(accepted) {
  if (!chosen) return;
  change({ rois: { [chosen.index]: accepted } });
  step(1);
}

onKeys({
  j: () => step(1),
  k: () => step(-1),
  ...(mayCurate && { a: () => judge(true), r: () => judge(false) }),
});

for (const kind of ["focusin", "click"]) {
  document.addEventListener(kind, ({ target }) => {
    const row = target.closest?.("tr[data-roi]");
    if (row) choose(roiOf(row));
  });
}
onlyPage?.addEventListener("change", updatePopulation);

let scrolled = 0;
document.addEventListener("scroll", ({ target }) => target.id === "rois" && (scrolled = target.scrollTop), true);

document.addEventListener("live:updated", ({ detail: { ids } }) => {
  chosen ??= roiOf(rows()[0]);
  markChosen();
  if (ids.includes("rois")) document.getElementById("rois").scrollTop = scrolled;
  const filtersByVerdict = new URLSearchParams(location.search).get("accepted");
  if (ids.includes("methods") || (ids.includes("rois") && filtersByVerdict)) updatePopulation();
  if (ids.includes("methods") || ids.includes("truth")) updateCurves();
});

markChosen();
