// The preview of a bulk edit or a sheet, with its Apply and then its Undo.

import { element, notify } from "../dom.js";
import { refresh } from "../live.js";
import { request } from "../requests.js";

const MOST_ROWS = 2000;

const section = document.getElementById("outcome");
const [heading, applyButton, undoButton] = ["outcome-heading", "apply", "undo"].map((id) =>
  document.getElementById(id),
);

export const changesUrl = section.dataset.changes;

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function remarks({ notes = [], problems = [], edits }) {
  const lines = notes.map((note) => element("p", { class: "hint" }, note));
  if (problems.length) {
    const items = problems.slice(0, MOST_ROWS).map((problem) => element("li", {}, problem));
    const list = element("ul", { tabindex: 0, "aria-label": "Problems" }, ...items);
    const lead = element("p", {}, `Left out, for ${counted(problems.length, "problem")}:`);
    lines.push(element("div", { class: "notice warning" }, lead, list));
  }
  if (edits.length > MOST_ROWS) lines.push(element("p", {}, `The first ${MOST_ROWS} are shown.`));
  return lines;
}

function show(outcome, verb) {
  const { edits } = outcome;
  const recordings = new Set(edits.map((edit) => edit.recording)).size;
  heading.textContent = edits.length
    ? `${verb}: ${counted(edits.length, "edit")} of ${counted(recordings, "recording")}`
    : "Nothing to change";
  const rows = edits.slice(0, MOST_ROWS).map(({ recording, title, text }, place) => {
    const isRepeat = edits[place - 1]?.recording === recording;
    const name = element("span", isRepeat ? { class: "visually-hidden" } : {}, title);
    const cells = [text.field, text.old, text.new].map((cell) => element("td", {}, cell));
    return element("tr", {}, element("th", { scope: "row" }, name), ...cells);
  });
  section.querySelector("tbody").replaceChildren(...rows);
  section.querySelector(".table-scroll").hidden = !edits.length;
  document.getElementById("remarks").replaceChildren(...remarks(outcome));
  applyButton.hidden = undoButton.hidden = true;
  section.hidden = false;
  section.focus();
}

function offer(button, action) {
  button.hidden = false;
  button.onclick = async () => {
    button.disabled = true;
    try {
      await action();
    } catch (error) {
      notify(error.message, "error");
    }
    await refresh();
    button.disabled = false;
  };
}

/** Show what would change. `apply` is given the previewed revisions, and makes the change. */
export function showPreview(preview, apply) {
  show(preview, "Preview");
  if (!preview.edits.length) return;
  offer(applyButton, async () => {
    const applied = await apply(preview.revisions);
    show(applied, "Saved");
    if (!applied.id) return;
    offer(undoButton, async () => {
      show(await request("POST", `${changesUrl}${applied.id}/undo/`), "Undone");
    });
  });
}

/** Take away a preview that no longer matches what the curator asks for. */
export function dropPreview() {
  if (!applyButton.hidden) section.hidden = true;
}
