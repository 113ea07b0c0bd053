// A curator's edits on a recording's own page: <button data-change='{"field": value}'>, and
// <form id data-change data-revision>, of which the typed fields are sent. Each goes through the
// audited route with the revision that the curator saw, and is called saved only if it was.

import { notify, typedIn } from "./dom.js";
import { refresh } from "./live.js";
import { request } from "./requests.js";

const NOT_FOUND = 404;
const CONFLICT = 409;

const state = () => document.getElementById("state").dataset;
const made = []; // the ids of this visit's changes, or what to say of a step that changed nothing
let keptAs; // the key under which `made` lasts from page to page, if it does
let ownRevision = 0; // which the page may not show yet
let queue = Promise.resolve();
let waiting = 0;

export const revision = () => Math.max(Number(state().revision), ownRevision);

/** Resolves when everything that was asked for has been sent. */
export const settled = () => queue;

/** Requests go one by one, so that quick keys keep their order. Resolves to success.
 *  `work` gives what to tell the curator, if anything. */
export function send(work) {
  waiting += 1;
  queue = queue.then(async () => {
    let succeeded = true;
    try {
      const told = await work();
      if (told) notify(told);
    } catch (error) {
      succeeded = false;
      notify(error.message, "error");
    }
    document.getElementById("undo").hidden = !made.length;
    if (keptAs) sessionStorage.setItem(keptAs, JSON.stringify(made));
    waiting -= 1;
    if (!waiting) await refresh();
    return succeeded;
  });
  return queue;
}

async function save(values, doneText, seen = revision()) {
  const { recording, changes } = state();
  const body = { recordings: [Number(recording)], values, revisions: { [recording]: seen } };
  return remember(await request("POST", changes, body)) ? doneText : doneText && "Nothing to change.";
}

/** Let Undo reach the change that a route answered with. False if it changed nothing. */
export function remember({ id, revisions }) {
  if (!id) return false;
  made.push(id);
  ownRevision = revisions[state().recording];
  return true;
}

export const change = (values, doneText = "Saved.") => send(() => save(values, doneText));

/** A step in a run of keys. If it changes nothing, undoing it says `idleText` and leaves the step before alone. */
export const changeInRun = (values, idleText) =>
  send(async () => {
    const before = made.length;
    await save(values);
    if (made.length === before) made.push({ idleText });
  });

/** Let Undo reach what this tab changed on the recording's other pages. */
export function undoAcrossPages() {
  keptAs = `changes-of-${state().recording}`;
  made.push(...JSON.parse(sessionStorage.getItem(keptAs) ?? "[]"));
  document.getElementById("undo").hidden = !made.length;
}

export function undo() {
  return send(async () => {
    if (!made.length) throw new Error("Nothing was changed on this page. Earlier changes are under History.");
    if (made.at(-1).idleText) return made.pop().idleText;
    const { edits, revisions } = await request("POST", `${state().changes}${made.at(-1)}/undo/`).catch((error) => {
      if ([CONFLICT, NOT_FOUND].includes(error.status)) made.pop();
      throw error;
    });
    made.pop();
    ownRevision = revisions[state().recording] ?? ownRevision; // a piece's pitch is its tape's
    return `Undone. ${edits.map(({ text }) => `${text.field}: ${text.new}.`).join(" ")}`;
  });
}

function submit(form) {
  const values = Object.fromEntries(typedIn(form).map(({ name, value }) => [name, value]));
  const shown = () => document.getElementById(form.getAttribute("id")); // an update may replace it
  send(async () => {
    const told = await save(values, "Saved.", Number(shown().dataset.revision) || revision()).catch((error) => {
      // The curator has now been told of the other edit, and may repeat theirs.
      if (error.status === CONFLICT) shown().dataset.revision = "";
      throw error;
    });
    for (const [name, value] of Object.entries(values)) shown().elements[name].defaultValue = value;
    shown().dataset.revision = "";
    return told;
  });
}

function moveToBin({ dataset }) {
  if (!confirm("Move it to the bin? It can be restored from there.")) return;
  send(async () => {
    await save({ deleted: true });
    location.assign(dataset.bin);
    await new Promise(() => {}); // there is no page left to bring up to date
  });
}

export function startEditing() {
  document.addEventListener("click", ({ target }) => {
    const button = target.closest("button");
    if (button?.dataset.change) change(JSON.parse(button.dataset.change));
    else if (button?.dataset.bin) moveToBin(button);
    else if (button?.id === "undo") undo();
  });
  document.addEventListener("submit", (event) => {
    if (!event.target.matches("[data-change]")) return;
    event.preventDefault();
    submit(event.target);
  });
}
