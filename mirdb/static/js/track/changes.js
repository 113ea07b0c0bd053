// A curator's controls: <button data-change='{"field": value}'>, and forms whose fields are sent
// as typed. Each change goes through the audited route, and can be undone.

import { notify } from "../dom.js";
import { refresh } from "../live.js";
import { request } from "../requests.js";
import { player } from "./player.js";
import { track } from "./state.js";

const CONFLICT = 409;

const made = []; // the ids of this visit's changes
let queue = Promise.resolve();

/** Requests go one by one, each with the revision that the last one left. Resolves to success. */
function send(work, doneText) {
  queue = queue.then(async () => {
    let succeeded = true;
    try {
      await work();
      notify(doneText);
    } catch (error) {
      succeeded = false;
      const advice = error.status === CONFLICT ? " The page now shows the present values." : "";
      notify(error.message + advice, "error");
    }
    document.getElementById("undo").hidden = !made.length;
    await refresh();
    return succeeded;
  });
  return queue;
}

export function change(values, doneText = "Saved.") {
  return send(async () => {
    const body = { recordings: [track.id], values, revisions: { [track.id]: track.revision } };
    const answer = await request("POST", track.urls.changes, body);
    if (!answer.id) return;
    made.push(answer.id);
    track.revision = answer.revisions[track.id];
  }, doneText);
}

function queueWork(url, body) {
  send(() => request("POST", url, body), "Queued.");
}

function undo() {
  send(async () => {
    if (made.length) await request("POST", `${track.urls.changes}${made.at(-1)}/undo/`);
    made.pop();
  }, "Undone.");
}

function onClick({ target }) {
  const button = target.closest("button");
  if (!button) return;
  if (button.dataset.change) change(JSON.parse(button.dataset.change));
  else if (button.id === "retry") queueWork(track.urls.retry, { recordings: [track.id] });
  else if (button.id === "mark-sama") change({ sama_s: Number(player.time.toFixed(3)) }, "Sama marked.");
  else if (button.id === "undo") undo();
}

function onSubmit(event) {
  const form = event.target;
  if (!form.matches("[data-change], #run-method")) return;
  event.preventDefault();
  const values = Object.fromEntries(new FormData(form));
  if (form.id !== "run-method") return change(values);
  const [analysis, method] = values.method.split("=");
  queueWork(track.urls.runs, { analysis, method });
}

export function startChanges() {
  document.addEventListener("click", onClick);
  document.addEventListener("submit", onSubmit);
}
