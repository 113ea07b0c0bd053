// The trials on a time axis, each in its condition's colour.

import { colour } from "../plots.js";

export const trials = () => JSON.parse(document.getElementById("trial-data")?.textContent ?? "null");

export const conditionColour = (levels, condition, opacity = 1) =>
  colour(`series-${(levels.indexOf(condition) % 6) + 1}`, opacity);

/** The figure, with a band over each trial, or a line where it has no stop. */
export function withTrials(figure) {
  const { start_s: starts, stop_s: stops, conditions, levels = [] } = trials() ?? {};
  const outlines = new Map(levels.map((level) => [level, ""]));
  for (const [trial, start] of (starts ?? []).entries()) {
    const stop = stops[trial] ?? start;
    const outline = `M${start},0L${start},1L${stop},1L${stop},0Z`;
    outlines.set(conditions[trial], outlines.get(conditions[trial]) + outline);
  }
  const marks = [...outlines].map(([level, path]) => ({
    type: "path",
    path,
    xref: "x",
    yref: "paper",
    fillcolor: conditionColour(levels, level, 0.14),
    line: { color: conditionColour(levels, level, 0.5), width: 1 },
  }));
  return { ...figure, layout: { ...figure.layout, shapes: [...(figure.layout.shapes ?? []), ...marks] } };
}
