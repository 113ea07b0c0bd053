// A curator's controls on both pages. Every change goes through the audited route.

import { isTyping, notify } from "../dom.js";
import { refresh } from "../live.js";
import { request } from "../requests.js";
import { recording } from "./view.js";

const undoButton = document.getElementById("undo");
export const mayCurate = Boolean(undoButton);

const made = []; // the ids of this visit's changes
let queue = Promise.resolve();
let waiting = 0;

/** Requests go one by one, so that quick keys keep their order. */
function send(work, doneText) {
  waiting += 1;
  queue = queue.then(async () => {
    try {
      await work();
      if (doneText) notify(doneText);
    } catch (error) {
      notify(error.message, "error");
    }
    undoButton.hidden = !made.length;
    if (--waiting === 0) await refresh();
  });
}

/** Resolves when everything that was asked for has been sent. */
export const settled = () => queue;

export function change(values, doneText) {
  send(async () => {
    const { id } = await request("POST", recording.urls.changes, { recordings: [recording.id], values });
    if (id) made.push(id);
  }, doneText);
}

function undo() {
  send(async () => {
    if (!made.length) throw new Error("Nothing was changed on this page. Earlier changes are under History.");
    await request("POST", `${recording.urls.changes}${made.at(-1)}/undo/`);
    made.pop();
  }, "Undone.");
}

/** Run `actions[key]` for a key that is pressed outside a form field. */
export function onKeys(actions) {
  const all = { ...actions, ...(mayCurate && { u: undo }) };
  document.addEventListener("keydown", (event) => {
    if (isTyping(event) || !Object.hasOwn(all, event.key)) return;
    event.preventDefault();
    all[event.key]();
  });
}

const truthUrl = `${recording.urls.api}ground-truth/`;

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (!button) return;
  const { change: values, method, post } = button.dataset;
  if (values) change(JSON.parse(values), "Saved.");
  else if (post) send(() => request("POST", post, { recordings: [recording.id] }), "Queued.");
  else if (method) send(() => request("POST", `${recording.urls.api}runs/`, { analysis: "spikes", method }), "Queued.");
  else if (button === undoButton) undo();
  else if (button.id === "remove-truth") {
    send(() => request("DELETE", truthUrl + (recording.roi === null ? "" : `?roi=${recording.roi}`)), "Removed.");
  }
});

document.getElementById("truth-file")?.addEventListener("change", ({ target }) => {
  if (!target.files.length) return;
  const body = new FormData();
  body.set("file", target.files[0]);
  if (recording.roi !== null) body.set("roi", recording.roi);
  send(() => request("POST", truthUrl, body).finally(() => (target.value = "")), "The recorded spikes are attached.");
});

document.getElementById("metadata")?.addEventListener("submit", (event) => {
  event.preventDefault();
  // Only what was typed, so that a colleague's change to another field stays.
  const typed = [...event.target.querySelectorAll("input")].filter((input) => input.value !== input.defaultValue);
  change(Object.fromEntries(typed.map((input) => [input.name, input.value])), "Saved.");
  for (const input of typed) input.defaultValue = input.value;
});
