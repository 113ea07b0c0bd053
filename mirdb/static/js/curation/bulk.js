// Editing the ticked recordings together. A field shows the value that they share.

import { pageData } from "../dom.js";
import { refresh } from "../live.js";
import { request } from "../requests.js";
import "../suggestions.js";
import { showProblem } from "./actions.js";
import { changesUrl, dropPreview, showPreview } from "./outcome.js";

const CLEAR = "[clear]";

const editor = document.getElementById("editor");
const touched = new Set();
const boxes = () => [...document.querySelectorAll("#listed input[name=id]")];
let ticked = [];
let typedFor = []; // the recordings that were ticked when the typing began

function selected() {
  const everyMatch = document.getElementById("all-matches")?.checked;
  return everyMatch ? Object.keys(pageData("listed-data").revisions) : ticked;
}

function readTicks() {
  ticked = boxes().flatMap((box) => (box.checked ? [box.value] : []));
}

function showSelection() {
  readTicks();
  const ids = selected();
  const { texts } = pageData("listed-data");
  document.getElementById("selected").textContent = `${ids.length || "None"} selected`;
  for (const input of editor.querySelectorAll("[data-text]")) {
    if (touched.has(input)) continue;
    const values = new Set(ids.map((id) => texts[id]?.[input.name]));
    input.value = values.size === 1 ? ([...values][0] ?? "") : "";
    input.placeholder = values.size > 1 ? "Several values" : "";
    input.dataset.shared = input.value;
  }
}

/** What was typed for some recordings never passes to others. A title is for those very ones. */
function dropTyping() {
  const now = new Set(selected());
  if (!typedFor.length) typedFor = touched.size ? [...now] : [];
  const kept = typedFor.filter((id) => now.has(id)).length;
  if (typedFor.length && !kept) {
    touched.clear();
    editor.reset();
    typedFor = [];
  } else if (kept !== now.size) {
    for (const name of ["title", "description"]) touched.delete(editor.elements[name]);
  }
}

function askedValues() {
  const { state, add, remove, ...fields } = Object.fromEntries(new FormData(editor));
  const values = JSON.parse(state || "{}");
  if (add || remove) values.collections = { add: [add], remove: [remove] };
  for (const [name, value] of Object.entries(fields)) {
    const input = editor.elements[name];
    // An empty field erases only a value that it had been showing.
    if (!touched.has(input) || !(value.trim() || input.dataset.shared)) continue;
    if (input.options && !value) continue; // "Leave"
    values[name] = value.trim() === CLEAR ? null : value;
  }
  return values;
}

document.addEventListener("change", ({ target }) => {
  if (!target.closest("#listed")) return;
  if (target.name !== "id") for (const box of boxes()) box.checked = target.checked;
  if (!target.checked) {
    for (const box of document.querySelectorAll("#all-matches, #whole-page")) box.checked = false;
  }
  dropPreview();
  readTicks();
  dropTyping();
  showSelection();
});

document.addEventListener("live:updated", () => {
  for (const box of boxes()) box.checked = ticked.includes(box.value);
  showSelection();
});

editor.addEventListener("input", ({ target }) => {
  touched.add(target);
  typedFor = selected();
  dropPreview();
});

editor.addEventListener("submit", async (event) => {
  event.preventDefault();
  const asked = { recordings: selected().map(Number), values: askedValues() };
  if (!asked.recordings.length) return showProblem(editor, "Tick at least one recording.");
  showProblem(editor);
  try {
    const { revisions } = pageData("listed-data");
    const preview = await request("POST", changesUrl, { ...asked, revisions, preview: true });
    showPreview(preview, async (previewed) => {
      const applied = await request("POST", changesUrl, { ...asked, revisions: previewed });
      touched.clear();
      typedFor = [];
      editor.reset();
      return applied;
    });
  } catch (error) {
    showProblem(editor, error.message);
    if (error.status === 409) await refresh();
  }
});

showSelection();
