// The share of the melody's time on each svara.

import { colour, draw } from "../plots.js";
import { track, whenTrackChanges } from "./state.js";

function figure() {
  const bars = {
    type: "bar",
    x: track.svaras,
    y: track.svara_shares,
    marker: { color: colour("vocals") },
    hovertemplate: "%{x}: %{y:.1%} of the melody's time<extra></extra>",
  };
  const layout = {
    xaxis: { title: { text: "Svara" }, type: "category", dtick: 1, showgrid: false, fixedrange: true },
    yaxis: { title: { text: "Share of the melody" }, tickformat: ".0%", fixedrange: true },
    dragmode: false,
  };
  return { data: [bars], layout };
}

export function startSvaras() {
  whenTrackChanges(() => {
    const container = document.getElementById("svara-histogram");
    if (container && track.svara_shares) draw(container, figure).catch(() => {}); // the lanes say why
  });
}
