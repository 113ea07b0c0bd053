// A chosen spreadsheet is previewed at once.

import { request } from "../requests.js";
import { showProblem } from "./actions.js";
import { dropPreview, showPreview } from "./outcome.js";

const form = document.getElementById("sheet");
const input = document.getElementById("file");
const keepExtra = document.getElementById("keep-extra");

function send(file, fields) {
  const body = new FormData();
  body.append("file", file);
  for (const [name, value] of Object.entries(fields)) body.append(name, JSON.stringify(value));
  return request("POST", form.dataset.sheets, body);
}

// Or choosing the same file again, once it is corrected, would not count as a change.
input.addEventListener("click", () => (input.value = ""));

async function preview() {
  const [chosen] = input.files;
  dropPreview();
  showProblem(form);
  if (!chosen) return;
  try {
    // A copy, so that what is applied is what was previewed even if the file is saved again.
    const file = new File([await chosen.arrayBuffer()], chosen.name);
    const keep_extra = keepExtra.checked;
    showPreview(await send(file, { keep_extra, preview: true }), (revisions) => send(file, { keep_extra, revisions }));
  } catch (error) {
    showProblem(form, error.message);
  }
}

for (const control of [input, keepExtra]) control.addEventListener("change", preview);
