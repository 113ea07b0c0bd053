// A curator's controls that only a track has.

import { change, send, startEditing } from "../editing.js";
import { request } from "../requests.js";
import { track } from "./state.js";

export { change };

function queueWork(url, body) {
  send(() => request("POST", url, body).then(({ queued }) => (queued === 0 ? "Nothing has failed." : "Queued.")));
}

function onClick({ target }) {
  const id = target.closest("button")?.id;
  if (id === "retry") queueWork(track.urls.retry, { recordings: [track.id] });
}

function onSubmit(event) {
  if (event.target.id !== "run-method") return;
  event.preventDefault();
  const [analysis, method] = event.target.elements.method.value.split("=");
  event.target.reset();
  queueWork(track.urls.runs, { analysis, method });
}

export function startChanges() {
  startEditing();
  document.addEventListener("click", onClick);
  document.addEventListener("submit", onSubmit);
}
