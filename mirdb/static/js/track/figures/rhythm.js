// Onsets over the percussion's waveform, strokes by kind, and the beats of the tāla.

import { colour, label } from "../../plots.js";
import { axis } from "../axis.js";
import { defaultLayer, track } from "../state.js";
import { at, curve, densityFigure, fits, hover, line, outline, segments, titled } from "./parts.js";

const SAME_ONSET_S = 0.002;
const TALA_TOP = 1.6; // sama is 1 high, under its caption

function strokeAt(strokes, time) {
  if (strokes?.form !== "events") return "";
  return strokes.labels[strokes.times_s.findIndex((each) => Math.abs(each - time) < SAME_ONSET_S)] ?? "";
}

export function onsetsFigure(timeline, { data: onsets, is_default: isDefault }) {
  if (onsets.form === "density") return densityFigure(onsets, "percussion", "onsets");
  const { times_s: times, strength } = onsets;
  const strokes = isDefault ? defaultLayer(timeline, "strokes") : null;
  const names = times.map((time) => label(strokeAt(strokes, time)));
  const longestName = Math.max(0, ...names.map((name) => name.length));
  const roomy = fits(times.length, 6);
  const { percussion } = timeline.waveforms;
  const upperHalf = percussion && { ...percussion, low: percussion.low.map(() => 0) };
  const data = [
    ...(upperHalf ? [outline(upperHalf, colour("line-strong", 0.4))] : []),
    segments(
      times.map((time, index) => [time, 0, time, strength[index]]),
      { color: colour("percussion", roomy ? 1 : 0.7), width: 1 },
    ),
    {
      x: times,
      y: strength,
      mode: fits(times.length, 8 + 6 * longestName) ? "markers+text" : "markers",
      marker: { color: colour("percussion"), size: roomy ? 6 : 3, line: { width: 0 } },
      text: names,
      textposition: "top center",
      textfont: { color: colour("ink"), size: 10 },
      ...hover(times.map((time, index) => `${at(time)} · strength ${strength[index].toFixed(2)} ${names[index]}`)),
    },
  ];
  return { data, yaxis: { title: titled("Strength"), range: [-0.1, 1.35], tickvals: [0, 1] } };
}

export function strokesFigure(timeline, { data: strokes }) {
  if (strokes.form === "density") return densityFigure(strokes, "percussion", "strokes");
  const names = strokes.labels.map((name) => label(name || "?"));
  const marks = {
    x: strokes.times_s,
    y: names,
    mode: "markers",
    marker: { color: colour("percussion"), size: 6 },
    ...hover(strokes.times_s.map((time, index) => `${at(time)} · ${names[index]}`)),
  };
  const yaxis = { type: "category", categoryorder: "category descending", dtick: 1, tickfont: { size: 9 } };
  return { data: [marks], yaxis };
}

/** How often the count is right, as a shade that fills the lane at 100 %. It breaks where no beat is. */
function confidenceShade({ times_s: times, cycle_confidence: rates }, top, longestGap) {
  if (!rates) return [];
  const points = times.flatMap((time, index) => {
    const [opens, closes] = [-1, 1].map((by) => !(Math.abs(times[index + by] - time) <= longestGap));
    return [...(opens ? [[time, 0]] : []), [time, top * rates[index]], ...(closes ? [[time, 0]] : [])];
  });
  const edge = line(points.map(([x]) => x), points.map(([, y]) => y), { width: 0 });
  return [{ ...edge, name: "confidence", fill: "tozeroy", fillcolor: colour("series-3", 0.22) }];
}

export function talaFigure(timeline, { data: metre, is_default: isDefault }) {
  if (metre.form === "medians") {
    const data = curve(metre, "accent", (bpm) => `${bpm.toFixed(0)} beats a minute; zoom in to see each`);
    const top = 1.15 * Math.max(...metre.high);
    const yaxis = { title: titled("BPM"), range: [0, top], nticks: 3 };
    return { data: [...confidenceShade(metre, top, Infinity), ...data], yaxis };
  }
  const { times_s: times, beats, tempo_bpm: tempi } = metre;
  const opensSection = (beat) => isDefault && track.section_starts.includes(beat);
  const heights = beats.map((beat) => (beat === 1 ? 1 : opensSection(beat) ? 0.7 : 0.4));
  const ticks = (wanted, style) =>
    segments(
      times.flatMap((time, index) => (wanted(beats[index]) ? [[time, 0, time, heights[index]]] : [])),
      style,
    );
  const beatPx = 60 / Math.max(...tempi) / axis.secondsOf(1);
  const samaPx = beatPx * Math.max(...beats);
  const caption = (beat) => (beat === 1 && samaPx > 45 ? "sama" : beat && beatPx > 22 ? String(beat) : "");
  const name = (beat) => (beat === 1 ? "sama" : `beat ${beat || ""}`);
  return {
    data: [
      ...confidenceShade(metre, TALA_TOP, 120 / Math.min(...tempi)),
      ticks((beat) => beat !== 1, { color: colour("line-strong"), width: 1 }),
      ticks((beat) => beat === 1, { color: colour("accent"), width: 2 }),
      {
        x: times,
        y: heights,
        mode: "text",
        text: beats.map(caption),
        textposition: "top center",
        textfont: { size: 10, color: beats.map((beat) => colour(beat === 1 ? "accent" : "muted")) },
        ...hover(times.map((time, index) => `${at(time)} · ${name(beats[index])} · ${tempi[index]?.toFixed(0)} beats a minute`)),
      },
    ],
    yaxis: { title: titled("Beat"), range: [0, TALA_TOP], showticklabels: false, showgrid: false },
  };
}
