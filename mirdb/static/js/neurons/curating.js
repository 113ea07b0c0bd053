// A curator's controls on both pages. Every change goes through the audited route.

import { isTyping } from "../dom.js";
import { changeInRun, revision, send, settled, startEditing, undo, undoAcrossPages } from "../editing.js";
import { request } from "../requests.js";
import { recording } from "./view.js";

export const mayCurate = Boolean(document.getElementById("undo"));
export { settled };

export function judge({ index, name }, accepted) {
  const idleText = `“${name}” was ${accepted ? "accepted" : "rejected"} already, so nothing was undone.`;
  changeInRun({ rois: { [index]: accepted } }, idleText);
}

/** Run `actions[key]` for a key that is pressed outside a form field, each after the last has ended. */
export function onKeys(actions) {
  const all = { ...actions, ...(mayCurate && { u: () => void undo() }) };
  let last = Promise.resolve();
  document.addEventListener("keydown", (event) => {
    if (isTyping(event) || !Object.hasOwn(all, event.key)) return;
    if (event.key === "Enter" && event.target.closest("a, button, summary")) return;
    event.preventDefault();
    last = last.then(all[event.key]).catch(reportError);
  });
}

const truthUrl = `${recording.urls.api}ground-truth/`;
const queueWork = (url, body) => send(() => request("POST", url, body).then(() => "Queued."));

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (!button) return;
  const { method, post } = button.dataset;
  if (post) queueWork(post, { recordings: [recording.id] });
  else if (method) queueWork(`${recording.urls.api}runs/`, { analysis: "spikes", method });
  else if (button.id === "remove-truth") {
    const url = truthUrl + (recording.roi === null ? "" : `?roi=${recording.roi}`);
    send(() => request("DELETE", url, { revision: revision() }).then(() => "Removed."));
  }
});

document.getElementById("truth-file")?.addEventListener("change", ({ target }) => {
  if (!target.files.length) return;
  const body = new FormData();
  body.set("file", target.files[0]);
  if (recording.roi !== null) body.set("roi", recording.roi);
  target.value = "";
  send(async () => {
    body.set("revision", revision());
    await request("POST", truthUrl, body);
    return "The recorded spikes are attached.";
  });
});

if (mayCurate) {
  startEditing();
  undoAcrossPages();
}
