// Silencing or moving a stretch of the pitch, and attaching a pitch track.

import { remember, send } from "../editing.js";
import { request } from "../requests.js";
import { PassageForm } from "./passage-form.js";

const DONE = {
  silence: "Silenced.",
  "octave-up": "Moved an octave up.",
  "octave-down": "Moved an octave down.",
  restore: "Back to the machine's pitch.",
};

function bodyOf(action, form, passage) {
  if (action in DONE) return { action, ...passage.times };
  const [file] = form.elements.file.files;
  if (!file) throw new Error("Choose a file first.");
  const body = new FormData();
  body.set("file", file);
  for (const [name, time] of action === "attach-stretch" ? Object.entries(passage.times) : []) body.set(name, time);
  return body;
}

function start(form) {
  const passage = new PassageForm(form);
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("click", ({ target }) => {
    const action = target.closest("button")?.value;
    if (!action) return;
    passage.attempt(async () => {
      const body = bodyOf(action, form, passage);
      // A refusal may be long, so it stays in the form and does not pass as a toast.
      let refusal;
      await send(() =>
        request("POST", form.getAttribute("action"), body).then(
          (outcome) => (remember(outcome) ? (DONE[action] ?? "Pitch track attached.") : "Nothing to change."),
          (error) => {
            refusal = error;
          },
        ),
      );
      if (refusal) throw refusal;
    });
  });
}

start(document.getElementById("pitch-form"));
