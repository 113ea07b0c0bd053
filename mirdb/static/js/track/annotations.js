// Notes on passages: their lane on the time axis, and writing them. The server lists them.

import { element, notify } from "../dom.js";
import { refresh } from "../live.js";
import { request } from "../requests.js";
import { axis } from "./axis.js";
import { PassageForm } from "./passage-form.js";
import { player } from "./player.js";
import { view } from "./view.js";

const ROWS = 4;
const NARROWEST_PX = 6;

const byId = (id) => document.getElementById(id);
const url = (rest = "") => byId("annotations").dataset.url + rest;

function noteIn(item) {
  const { note: id, start, end } = item.dataset;
  return { id, item, start: Number(start), end: Number(end), text: item.querySelector(".note-text").textContent, isPublic: "public" in item.dataset };
}

/** Notes that overlap stand in rows of their own, as far as those go. */
function drawLane() {
  const notes = [...byId("notes").querySelectorAll("[data-note]")].map(noteIn);
  const percent = (seconds) => `${(100 * seconds) / (axis.end - axis.start)}%`;
  const rowEnds = [];
  const marks = notes
    .filter(({ start, end }) => end >= axis.start && start <= axis.end)
    .map((note) => {
      const [start, end] = [Math.max(note.start, axis.start), Math.min(note.end, axis.end)];
      const free = rowEnds.findIndex((taken) => taken <= start);
      const row = free >= 0 ? free : Math.min(rowEnds.length, ROWS - 1);
      rowEnds[row] = Math.max(end, start + axis.secondsOf(NARROWEST_PX));
      const style = `left: ${percent(start - axis.start)}; width: ${percent(end - start)}; --row: ${row}`;
      // The list has the same notes, for the keyboard.
      const mark = element("button", { style, title: note.text, tabindex: -1, class: note.isPublic ? "" : "private" }, element("bdi", {}, note.text));
      mark.addEventListener("click", () => player.play(note.start, note.end > note.start ? note.end : Infinity));
      return mark;
    });
  byId("notes-lane").hidden = !notes.length;
  byId("note-marks").style.setProperty("--rows", Math.max(rowEnds.length, 1));
  byId("note-marks").replaceChildren(...marks);
}

function show({ start, end }) {
  const margin = Math.max((end - start) / 10, 1);
  view.show(start - margin, end + margin);
  player.setLoop(end > start ? { start, end } : null);
  player.seek(start);
  byId("timeline").focus();
}

async function remove({ id }) {
  if (!confirm("Remove this note?")) return;
  await request("DELETE", url(`${id}/`));
  await refresh();
  notify("The note is removed.");
}

function startWriting(form) {
  const passage = new PassageForm(form);
  const { text, public: isPublic } = form.elements;
  let edited = null;
  const saved = async (message) => {
    form.reset();
    await refresh();
    notify(message);
  };
  form.addEventListener("reset", () => {
    edited = null;
    byId("note-cancel").hidden = true;
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    passage.attempt(async () => {
      const body = { ...passage.times, text: text.value, public: isPublic.checked };
      for (const [name, time] of Object.entries(edited?.times ?? {})) if (body[name] === time) delete body[name];
      await (edited ? request("PATCH", url(`${edited.id}/`), body) : request("POST", url(), body));
      await saved("The note is saved.");
    });
  });
  byId("label-file").addEventListener("change", ({ target }) => {
    const body = new FormData();
    body.append("file", target.files[0]);
    body.append("public", isPublic.checked);
    target.value = "";
    passage.attempt(async () => {
      const { length } = await request("POST", url("import/"), body);
      await refresh();
      notify(`${length} ${isPublic.checked ? "public" : "private"} note${length === 1 ? "" : "s"} added.`);
    });
  });
  return (note) => {
    passage.hold(note.start, note.end);
    edited = { id: note.id, times: passage.times };
    text.value = note.text;
    isPublic.checked = note.isPublic;
    byId("note-cancel").hidden = false;
    text.focus();
  };
}

export function startAnnotations() {
  const actions = {
    show,
    edit: byId("note-form") && startWriting(byId("note-form")),
    remove: (note) => remove(note).catch((error) => notify(error.message, "error")),
  };
  byId("annotations").addEventListener("click", ({ target }) => {
    const item = target.closest("[data-note]");
    if (item) actions[target.closest("button")?.name]?.(noteIn(item));
  });
  byId("timeline").addEventListener("drawn", drawLane);
  document.addEventListener("live:updated", drawLane);
  drawLane();
}
