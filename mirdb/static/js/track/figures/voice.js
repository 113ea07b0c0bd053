// How the voice is perceived, segment by segment, and its nasality over time.

import { colour } from "../../plots.js";
import { at, curve, hover, titled } from "./parts.js";

const PERCEIVED_AXIS = { range: [-0.2, 1.2], tickvals: [0, 0.5, 1], ticktext: ["male", "unsure", "female"] };

function describeVoice(female) {
  const percent = Math.min(Math.round(100 * Math.max(female, 1 - female)), 99);
  return `heard as ${female >= 0.5 ? "female" : "male"}, ${percent}%`;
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
  return {
    data: curve(nasality, "series-4", (score) => `score ${score.toFixed(2)}`),
    yaxis: { range: [-0.12, 1.12], tickvals: [0, 0.5, 1], ticktext: ["oral 0", "0.5", "nasal 1"] },
  };
}
