// A collection's rates and noise: a dot for each animal in each condition.

import { pageData } from "./dom.js";
import { colour, draw, label } from "./plots.js";

const animals = pageData("session-data");
const conditions = [...new Set(animals.map((each) => each.condition))];
const named = (text) => label(text || "not given");

function figure(measure, title) {
  const data = conditions.map((condition, index) => {
    const its = animals.filter((each) => each.condition === condition);
    const spreads = its.map((each) => each[measure]);
    const color = colour(`series-${(index % 6) + 1}`);
    return {
      type: "scatter",
      mode: "markers",
      name: named(condition),
      x: its.map((each) => animals.indexOf(each)),
      y: spreads.map((each) => each.median),
      marker: { color, size: 9 },
      error_y: {
        array: spreads.map((each) => each.upper_quartile - each.median),
        arrayminus: spreads.map((each) => each.median - each.lower_quartile),
        color,
      },
    };
  });
  const tickvals = animals.map((_, index) => index);
  const ticktext = animals.map((each) => named(each.animal));
  const range = [-0.5, animals.length - 0.5];
  const layout = {
    showlegend: true,
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    xaxis: { title: { text: "Animal" }, tickvals, ticktext, range, showgrid: false, fixedrange: true },
    yaxis: { title: { text: title }, rangemode: "tozero", fixedrange: true },
  };
  return { data, layout };
}

draw(document.getElementById("sessions-rate_hz"), () => figure("rate_hz", "Rate (Hz)"));
draw(document.getElementById("sessions-noise"), () => figure("noise", "Noise"));
