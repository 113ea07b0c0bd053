// The heat map of the traces above the raster of their events.

import { colour, label } from "../plots.js";
import { MARGIN, recording, timeAxis } from "./view.js";

const GAP = 255;
const MOST_NAMES = 8;
const LONGEST_NAME = 8;

function rowsOf(packed, { rows, columns }, valueOf) {
  const bytes = atob(packed);
  return Array.from({ length: rows }, (_, row) => {
    const values = new Float32Array(columns);
    for (let column = 0; column < columns; column++) {
      values[column] = valueOf(bytes.charCodeAt(row * columns + column));
    }
    return values;
  });
}

function roiAxis(picture, domain) {
  const every = Math.ceil(picture.rows / MOST_NAMES);
  const tickvals = picture.names.map((_, row) => row).filter((row) => row % every === 0);
  const short = (name) => ([...name].length > LONGEST_NAME ? `${[...name].slice(0, LONGEST_NAME - 1).join("")}…` : name);
  return {
    domain,
    range: [picture.rows - 0.5, -0.5],
    tickvals,
    ticktext: tickvals.map((row) => label(short(picture.names[row]))),
    fixedrange: true,
    showgrid: false,
    automargin: false,
  };
}

function caption(text, y) {
  return { text, x: 0, y, xref: "paper", yref: "paper", xanchor: "left", yanchor: "bottom", showarrow: false };
}

/** A veil over each run of rejected rows, on one y axis. */
function veils({ rejected }, yref) {
  return rejected.flatMap((is, row) => {
    if (!is || rejected[row - 1]) return [];
    const end = [...rejected, false].indexOf(false, row);
    const place = { xref: "paper", x0: 0, x1: 1, yref, y0: row - 0.5, y1: end - 0.5 };
    return { type: "rect", ...place, fillcolor: colour("surface", 0.7), line: { width: 0 } };
  });
}

export function populationFigure(picture) {
  const cells = { type: "heatmap", x0: picture.start_s, dx: picture.step_s, y0: 0, dy: 1, zmin: 0, zmax: 1 };
  const heat = {
    ...cells,
    z: rowsOf(picture.heat, picture, (byte) => (byte === GAP ? NaN : byte / (GAP - 1))),
    colorscale: "Viridis",
    colorbar: { x: 1, xpad: 6, y: 1, yanchor: "top", len: 0.47, ypad: 0, thickness: 8, outlinewidth: 0, tickvals: [0, 1], ticktext: ["rest", "peak"] },
    hoverongaps: false,
    hovertemplate: "%{x:.2f} s: %{z:.0%} of the ROI's range<extra></extra>",
  };
  const data = [heat];
  if (picture.raster !== null) {
    const counts = rowsOf(picture.raster, picture, (byte) => byte);
    // Where most cells hold an event, only their number tells busy from quiet.
    const busy = counts.flatMap((row) => [...row.filter((count, column) => count && column % 7 === 0)]);
    const zmax = busy.sort((a, b) => a - b)[Math.floor(busy.length * 0.95)] ?? 1;
    const colorscale = [[0, colour("sunken")], [1, colour("ink")]];
    const hovertemplate = "%{x:.2f} s: %{z} events<extra></extra>";
    data.push({ ...cells, yaxis: "y2", z: counts, zmax, colorscale, showscale: false, hovertemplate });
  }
  const pooled = picture.rois_per_row > 1 ? `, ${picture.rois_per_row} ROIs a row` : "";
  return {
    data,
    layout: {
      margin: { ...MARGIN, t: 24 },
      dragmode: "pan",
      xaxis: timeAxis(data.length > 1 ? "y2" : "y"),
      yaxis: roiAxis(picture, [0.53, 1]),
      yaxis2: roiAxis(picture, [0, 0.47]),
      shapes: data.flatMap(({ yaxis = "y" }) => veils(picture, yaxis)),
      annotations: [caption(recording.unit + pooled, 1), ...(data.length > 1 ? [caption("Events", 0.47)] : [])],
    },
  };
}
