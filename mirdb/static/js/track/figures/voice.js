// How the voice is perceived, segment by segment, and its nasality over time.

import { colour } from "../../plots.js";
import { at, curve, hover, titled } from "./parts.js";

const PERCEIVED_AXIS = { range: [-0.2, 1.2], tickvals: [0, 0.5, 1], ticktext: ["male", "unsure", "female"] };

function describeVoice(female) {
  const lean = Math.max(female, 1 - female);
  return `${lean >= 0.8 ? "clearly" : "leans"} ${female >= 0.5 ? "female" : "male"}`;
}

export function genderFigure(timeline, { data: voice }) {
  if (voice.form === "medians") return { data: curve(voice, "vocals", describeVoice), yaxis: PERCEIVED_AXIS };
  const { starts_s: starts, ends_s: ends, female_probability: female } = voice;
  const bars = {
    type: "bar",
    x: starts,
    offset: 0,
    width: starts.map((start, index) => ends[index] - start),
    base: 0.5,
    y: female.map((probability) => probability - 0.5),
    marker: { color: colour("vocals", 0.55), line: { color: colour("vocals"), width: 0.5 } },
    ...hover(starts.map((start, index) => `${at(start)} to ${at(ends[index])} · ${describeVoice(female[index])}`)),
  };
  return { data: [bars], yaxis: PERCEIVED_AXIS };
}

export function nasalityFigure(timeline, { data: nasality }) {
  const data = curve(nasality, "series-4", (score) => `score ${score.toFixed(2)}`);
  // Some models score only a sample of the frames, and no line reaches one that stands alone.
  const isAlone = (_, index, scores) => (scores[index - 1] ?? scores[index + 1] ?? null) === null;
  const size = nasality.values.map(isAlone).map((alone) => (alone ? 5 : 0));
  Object.assign(data.at(-1), { mode: "lines+markers", marker: { size, color: colour("series-4"), opacity: 1, line: { width: 0 } } });
  return {
    data,
    yaxis: { range: [-0.12, 1.12], tickvals: [0, 0.5, 1], ticktext: ["oral 0", "0.5", "nasal 1"] },
  };
}
