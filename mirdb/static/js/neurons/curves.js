// One ROI: its trace with the recorded spikes, above each method's rate and events.

import { colour, label } from "../plots.js";
import { lane, line } from "./line.js";
import { MARGIN, recording, timeAxis } from "./view.js";

export function curvesUrl(index) {
  return new URL(`${recording.urls.api}rois/${index}/curves/`, location.href);
}

/** A row of ticks along the top of a lane, and the axis that leaves room for it. */
function ticks(times, curve, color, name, yaxis) {
  const values = curve.values.filter((value) => value !== null);
  const low = Math.min(0, ...values);
  const span = Math.max(...values, low + 1e-3) - low;
  const trace = {
    type: "scatter",
    mode: "lines",
    name,
    yaxis,
    x: times.flatMap((time) => [time, time, null]),
    y: times.flatMap(() => [low + 1.06 * span, low + 1.2 * span, null]),
    line: { color, width: 1.2 },
    hovertemplate: `${name} at %{x:.3f} s<extra></extra>`,
  };
  return { trace, range: [low - 0.03 * span, low + 1.22 * span] };
}

export function curvesFigure(container, { dff, methods, true_spikes_s: truth }, lanePixels) {
  const lanes = [
    {
      curve: dff,
      times: truth ?? [],
      color: colour("ink"),
      name: "Recorded spike",
      title: recording.unit + (truth ? "<br>ticks: recorded" : ""),
    },
    ...methods.map((each, index) => ({
      curve: each.rate_hz,
      times: each.events_s,
      color: colour(`series-${(index % 6) + 1}`),
      name: "Event",
      title: `${label(each.method)}<br>${each.calibrated ? "spikes/s" : "uncalibrated"}`,
    })),
  ];
  const height = lanes.length * lanePixels + MARGIN.t + MARGIN.b;
  container.style.height = `${height}px`;
  const layout = { height, margin: MARGIN, dragmode: "pan", xaxis: timeAxis(lane(lanes.length - 1, 1).id) };
  const data = lanes.flatMap(({ curve, times, color, name, title }, index) => {
    const { key, id, domain } = lane(index, lanes.length);
    const { trace, range } = ticks(times, curve, color, name, id);
    layout[key] = { domain, range, fixedrange: true, automargin: false, nticks: 4, title: { text: title } };
    return [line(curve, color, { yaxis: id }), trace];
  });
  return { data, layout };
}
