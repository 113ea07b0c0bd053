// The group-delay explorer.

import { colour } from "../plots.js";
import { choose, duration, fetchData, fields, follow, form, plot, timeTicks, warn, written } from "./controls.js";
import { fixedAxis, heatmap, MARGIN, upright } from "./heat.js";

const CURVES = { magnitude_db: "dB", group_delay_ms: "ms", minimum_phase_ms: "ms", modgd: "MODGD" };

let delays;
let band; // the frequencies zoomed in on, which the four spectra share

function zoomed(change) {
  if (change["xaxis.autorange"]) band = undefined;
  else if ("xaxis.range[0]" in change) band = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
  else return;
  drawAll();
}

function spectrum(name, unit) {
  const line = { color: colour("accent"), width: 1.3 };
  const hovertemplate = `%{x:.0f} Hz: %{y:.3~g} ${unit}<extra></extra>`;
  return {
    data: [{ x: delays.frequencies_hz, y: delays[name], mode: "lines", line, hovertemplate }],
    layout: {
      xaxis: { title: { text: "Frequency, Hz" }, range: band && [...band], autorange: !band },
      yaxis: fixedAxis(unit),
      margin: { ...MARGIN, r: 16 },
    },
    config: { doubleClick: "autosize" },
  };
}

function gram() {
  const { times_s: x, frequencies_hz: y, modgdgram: z } = delays;
  const hovertemplate = "%{y:.0f} Hz: %{z}<extra></extra>";
  return {
    data: [heatmap({ x, y, z, zmin: 0, zmax: 1, hovertemplate })],
    layout: {
      xaxis: fixedAxis("Time, min:s", timeTicks(x[0], x.at(-1))),
      yaxis: fixedAxis("Frequency, Hz", { range: band && [...band] }),
      shapes: [upright(delays.at_s)],
      margin: MARGIN,
    },
  };
}

function drawAll() {
  return Promise.all([
    ...Object.entries(CURVES).map(([name, unit]) => plot(name, () => spectrum(name, unit), { plotly_relayout: zoomed })),
    plot("modgdgram", gram, { plotly_click: ({ points }) => choose(fields.at, points[0].x) }),
  ]);
}

const recording = fields.listen.dataset.clip;
fields.at.value = written(duration / 2);
follow(async (values, signal) => {
  delays = await fetchData(form.dataset.url, values, signal);
  const clip = values.stem ? `${recording}?stem=${values.stem}` : recording;
  Object.assign(fields.listen.dataset, { clip, start: Math.max(delays.at_s - 0.5, 0), end: delays.at_s + 0.5 });
  if (delays.silent) warn("This moment is silent. Choose another.");
  await drawAll();
});
