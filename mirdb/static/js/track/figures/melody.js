// Pitch and notes against the svaras, or in Hz while there is no tonic.

import { tenths } from "../../dom.js";
import { colour } from "../../plots.js";
import { defaultLayer, track } from "../state.js";
import { at, curve, densityFigure, hover, line, segments, titled } from "./parts.js";

const REFERENCE_HZ = 55; // stands for Sa on the axis of a track without a tonic
const SHORTEST_RANGE_CENTS = 900;
const LEAST_SHARE = 0.025; // of the sung time, for a svara to get its line
const LABELS_THAT_FIT = 20;
const LEAP_CENTS = 500; // between two frames; no voice glides so fast
const PA = 7;
const DOT_ABOVE = "\u0307";
const DOT_BELOW = "\u0323";

const centsOf = (hz) => 1200 * Math.log2(hz / (track.tonic_hz ?? REFERENCE_HZ));
const placeInOctave = (semitones) => ((semitones % 12) + 12) % 12;

/** As in notation, a dot above is the upper octave and a dot below the lower. */
function svaraName(semitones) {
  const octave = Math.floor(semitones / 12);
  const dots = (octave > 0 ? DOT_ABOVE : DOT_BELOW).repeat(Math.abs(octave));
  const name = track.svaras[placeInOctave(semitones)];
  return (name[0] + dots + name.slice(1)).normalize();
}

function describeCents(cents) {
  const nearest = Math.round(cents / 100);
  const off = Math.round(cents - 100 * nearest);
  return `${svaraName(nearest)} ${off < 0 ? "−" : "+"}${Math.abs(off)} cents`;
}

function describeHz(hz) {
  return `${hz.toFixed(1)} Hz${track.tonic_hz ? ` · ${describeCents(centsOf(hz))}` : ""}`;
}

/** Stray frames are left outside, so that they do not flatten the melody. */
function rangeOf(cents) {
  const sorted = cents.toSorted((a, b) => a - b);
  if (!sorted.length) return track.tonic_hz ? [-500, 1400] : [1200, 3600];
  const [low, high] = [0.015, 0.985].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
  const margin = Math.max(200, (SHORTEST_RANGE_CENTS - (high - low)) / 2);
  return [low - margin, high + margin];
}

function hertzAxis(range) {
  const ticks = [60, 80, 100, 125, 150, 200, 250, 300, 400, 500, 600, 800, 1000];
  return { yaxis: { title: titled("Hz"), range, tickvals: ticks.map(centsOf), ticktext: ticks } };
}

/** Where lines are too close to name each, Sa and then the svaras sung most keep their names. */
function named(steps, span) {
  const weight = (step) => (placeInOctave(step) ? (track.svara_shares?.[placeInOctave(step)] ?? 0) : 1);
  const kept = [];
  for (const step of steps.toSorted((a, b) => weight(b) - weight(a))) {
    if (kept.every((other) => Math.abs(other - step) >= span / LABELS_THAT_FIT)) kept.push(step);
  }
  return steps.map((step) => (kept.includes(step) ? svaraName(step) : ""));
}

/** Lines for Sa, Pa and the svaras that are sung; for all twelve when the range is narrow. */
function svaraAxis(range) {
  const [first, last] = [Math.ceil((range[0] + 40) / 100), Math.floor((range[1] - 40) / 100)];
  const shown = Array.from({ length: last - first + 1 }, (_, index) => first + index).filter((step) => {
    const place = placeInOctave(step);
    if (place === 0 || place === PA || last - first <= 13) return true;
    return last - first <= 30 && (track.svara_shares?.[place] ?? 0) >= LEAST_SHARE;
  });
  const saLine = { type: "line", xref: "paper", x0: 0, x1: 1, layer: "below" };
  return {
    yaxis: {
      title: titled(`Svara (S = ${tenths(track.tonic_hz)} Hz)`),
      range,
      tickvals: shown.map((step) => 100 * step),
      ticktext: named(shown, last - first),
      tickfont: { size: 10 },
      gridcolor: colour("line"),
    },
    shapes: shown
      .filter((step) => placeInOctave(step) === 0)
      .map((step) => ({ ...saLine, y0: 100 * step, y1: 100 * step, line: { color: colour("line-strong"), width: 1 } })),
  };
}

const pitchAxis = (cents) => (track.tonic_hz ? svaraAxis : hertzAxis)(rangeOf(cents));

/** Notes are stored against the tonic of their run, which may just have been corrected. */
const noteCents = (notes) => notes.cents.map((cents) => cents + centsOf(notes.tonic_hz));

function noteBars(notes) {
  const cents = noteCents(notes);
  const rows = cents.map((y, index) => [notes.starts_s[index], y, notes.ends_s[index], y]);
  const texts = rows.flatMap(([start, y, end]) =>
    Array(3).fill(`${at(start)} to ${at(end)} · note ${describeCents(y)}`),
  );
  return { ...segments(rows, { color: colour("series-5", 0.55), width: 7 }), ...hover(texts) };
}

/** The line breaks at a leap, where a stroke through every svara between would mislead. */
function brokenAtLeaps(pitch) {
  if (pitch.form !== "frames") return pitch;
  const frames = pitch.values.flatMap((hz, index) => {
    const [time, before] = [pitch.times_s[index], pitch.values[index - 1]];
    const leaps = hz && before && Math.abs(centsOf(hz) - centsOf(before)) > LEAP_CENTS;
    return leaps ? [[time, null], [time, hz]] : [[time, hz]];
  });
  return { ...pitch, times_s: frames.map(([time]) => time), values: frames.map(([, hz]) => hz) };
}

export function pitchFigure(timeline, { data: pitch, is_default: isDefault }) {
  const notes = defaultLayer(timeline, "melody");
  const usual = defaultLayer(timeline, "pitch");
  const data = [];
  if (isDefault && notes?.form === "events") data.push(noteBars(notes));
  if (!isDefault && usual) {
    const y = usual.values.map((hz) => hz && centsOf(hz));
    data.push(line(usual.times_s, y, { color: colour("line-strong", 0.5), width: 3 }));
  }
  data.push(...curve(brokenAtLeaps(pitch), "vocals", describeHz, centsOf));
  // Every method gets the default's range, so that lanes compare at a glance.
  const ranged = usual?.values.some(Boolean) ? usual : pitch;
  return { data, ...pitchAxis(ranged.values.filter(Boolean).map(centsOf)) };
}

export function melodyFigure(timeline, { data: notes }) {
  if (notes.form === "density") return densityFigure(notes, "series-5", "notes");
  return { data: [noteBars(notes)], ...pitchAxis(noteCents(notes)) };
}
