// A recording's page: the population, the chosen ROI's curves, and the table of ROIs.

import { refresh } from "../live.js";
import { judge, mayCurate, onKeys, settled } from "./curating.js";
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
const table = () => document.getElementById("rois");
const page = () => Number(table().dataset.page);
const pageSize = recording.table.limit;

let place = 0; // the chosen row's, which a filter by verdict may take away
let chosen = roiOf(rows()[0]);
let picture;

function populationUrl() {
  if (!rows().length) return null;
  const url = new URL(recording.urls.population + location.search, location.href);
  if (onlyPage?.checked) Object.entries({ offset: (page() - 1) * pageSize, limit: pageSize }).forEach((each) => url.searchParams.set(...each));
  return url;
}

const updatePopulation = follow(
  population,
  populationUrl,
  (answer) => populationFigure((picture = answer)),
  () => population.on("plotly_click", ({ points: [{ y }] }) => pick(y)),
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
  const rejected = chosenRow()?.querySelector(".verdict.error") ? " (rejected)" : "";
  heading.textContent = chosen ? chosen.name + rejected : "";
  if (chosenRow()) place = rows().indexOf(chosenRow());
  heading.hidden = !chosen;
}

function choose(roi) {
  if (roi.index === chosen?.index) return;
  chosen = roi;
  markChosen();
  updateCurves();
}

/** Only the table scrolls, so that the curves stay in sight. */
function goTo(row) {
  if (!row) return;
  choose(roiOf(row));
  row.querySelector("a").focus({ preventScroll: true });
  const below = row.getBoundingClientRect().top - table().getBoundingClientRect().top;
  scrolled = table().scrollTop += below - table().clientHeight / 2;
}

/** Without a reload, so that the plots keep their stretch of time. Resolves to success. */
async function turnTo(number) {
  if (number < 1 || number > Number(table().dataset.pages)) return false;
  const url = new URL(location.href);
  url.searchParams.set("page", number);
  history.replaceState(null, "", url);
  // A later refresh, for a verdict or a status, takes the place of an earlier one.
  for (let tries = 0; tries < 3 && page() !== number; tries++) await refresh();
  return page() === number;
}

/** Choose the ROI of a row of the heat map, on whichever page of the table it is. */
async function pick(y) {
  choose({ index: picture.indices[y], name: picture.names[y] });
  if (!chosenRow()) await turnTo(Math.floor((y * picture.rois_per_row) / pageSize) + 1);
  goTo(chosenRow());
}

async function step(by) {
  const next = rows()[chosenRow() || by < 0 ? place + by : place];
  if (next) return goTo(next);
  // Under a filter by verdict, rows of the next page move up to this one.
  const passed = new Set(rows().map((row) => row.dataset.roi));
  await settled();
  const arrived = by > 0 && rows().find((row) => !passed.has(row.dataset.roi));
  if (arrived) goTo(arrived);
  else if (await turnTo(page() + by)) goTo(rows().at(by > 0 ? 0 : -1));
}

async function judgeChosen(accepted) {
  if (!chosen) return;
  judge(chosen, accepted);
  await step(1);
}

onKeys({
  j: () => step(1),
  k: () => step(-1),
  Enter: () => settled().then(() => chosenRow()?.querySelector("a").click()),
  ...(mayCurate && { a: () => judgeChosen(true), r: () => judgeChosen(false) }),
});

for (const kind of ["focusin", "click"]) {
  document.addEventListener(kind, ({ target, detail: clicks }) => {
    const row = target.closest?.("tr[data-roi]");
    if (!row) return;
    choose(roiOf(row));
    if (clicks) row.querySelector("a").focus({ preventScroll: true }); // so that Enter opens it
  });
}
onlyPage?.addEventListener("change", updatePopulation);

let scrolled = 0;
document.addEventListener("scroll", ({ target }) => target.id === "rois" && (scrolled = target.scrollTop), true);

document.addEventListener("live:updated", ({ detail: { ids } }) => {
  chosen ??= roiOf(rows()[0]);
  markChosen();
  if (ids.includes("rois")) document.getElementById("rois").scrollTop = scrolled;
  if (ids.includes("methods") || ids.includes("rois")) updatePopulation();
  if (ids.includes("methods") || ids.includes("truth")) updateCurves();
});

markChosen();
