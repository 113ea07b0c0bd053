// Taking a passage to the search by melody.

import { PassageForm } from "./passage-form.js";
import { track } from "./state.js";

export function startFindingPassages() {
  const form = document.getElementById("find-form");
  const passage = new PassageForm(form);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    passage.attempt(() => location.assign(`${form.action}?${new URLSearchParams({ track: track.id, ...passage.times })}`));
  });
}
