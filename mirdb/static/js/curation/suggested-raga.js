// A piece's suggested rāgas in the review queue.

import { element } from "../dom.js";

const part = (name) => document.querySelector(`#raga .${name}`);

function percent(probability) {
  const whole = Math.min(Math.round(100 * probability), 99);
  return whole ? `${whole}%` : "under 1%";
}

export function showRaga({ track, raga_suggestion: found }) {
  const suggested = found.reason ? ["The machine could not tell. ", found.reason] : ["The machine suggests ", element("strong", {}, found.suggested_raga), "."];
  const catalogued = track.raga ? [" ", element("span", { class: "badge confirmed" }, `catalogued: ${track.raga}`)] : [];
  part("heard").replaceChildren(...suggested, ...catalogued);
  part("doubt").hidden = !found.catalog_doubted;
  for (const button of part("candidates").children) {
    const candidate = found.candidates[button.dataset.place];
    button.hidden = !candidate;
    if (candidate) button.firstChild.textContent = `Accept ${candidate.name}, ${percent(candidate.probability)}`;
  }
}
