// The upload page: a line for each file, from waiting to its place in the archive.

import { element, notify } from "../dom.js";
import { refresh } from "../live.js";
import { request } from "../requests.js";
import { chosen, dropped, worthSending } from "./gather.js";
import { persistently, transfer } from "./transfer.js";

const AT_ONCE = 2;
const TALLIED = {
  added: "added",
  known: "already there",
  restored: "restored from the bin, unpublished",
  asking: "with a question",
  refused: "refused",
  busy: "to go",
};

const byId = (id) => document.getElementById(id);
const dropzone = byId("dropzone");
const { uploads: uploadsUrl, trackPage, readingPage } = dropzone.dataset;
const waiting = [];
let senders = 0;

const linesIn = (state) => document.querySelectorAll(`#transfers [data-state=${state}]`).length;
const hint = (text) => element("span", { class: "hint" }, text);

function tally() {
  byId("tally").textContent = Object.entries(TALLIED)
    .flatMap(([state, words]) => (linesIn(state) ? [`${linesIn(state)} ${words}`] : []))
    .join(", ");
}

function button(text, action) {
  const made = element("button", { type: "button", class: "small" }, text);
  made.addEventListener("click", action);
  return made;
}

class Line {
  constructor({ path, open }) {
    const options = { sound_track: byId("sound-track").value || undefined };
    Object.assign(this, { path, open, collection: byId("collection").value, options });
    this.status = element("div", { class: "row" });
    this.item = element("li", {}, element("span", { class: "name" }, path), this.status);
    byId("transfers").append(this.item);
    this.enqueue();
  }

  show(state, ...content) {
    this.item.dataset.state = state;
    this.status.replaceChildren(...content);
  }

  enqueue() {
    this.stopper = new AbortController();
    this.bar = element("progress", { max: 1, value: 0, "aria-label": `Progress of ${this.path}` });
    this.note = hint("waiting");
    this.show("busy", this.bar, this.note, button("Cancel", () => this.cancel()));
    waiting.push(this);
  }

  cancel() {
    this.stopper.abort();
    this.show("cancelled", hint("cancelled"));
    tally();
    // If this fails too, the server drops the pieces after a week.
    if (this.url) request("DELETE", this.url).catch(() => {});
  }

  get listeners() {
    return {
      signal: this.stopper.signal,
      onPause: () => (this.note.textContent = "connection lost; trying again"),
    };
  }

  async send() {
    try {
      this.stopper.signal.throwIfAborted();
      const file = await this.open();
      await transfer(uploadsUrl, { file, path: this.path }, {
        ...this.listeners,
        onBegun: (id, url) => {
          this.url = url;
          forgetUnfinished(byId(`upload-${id}`));
        },
        onProgress: (bytes) => {
          this.bar.value = bytes / file.size;
          this.note.textContent = `${Math.floor(100 * this.bar.value)}%`;
        },
      });
      await this.finish();
    } catch (error) {
      if (!this.stopper.signal.aborted) this.refuse(error);
    }
    tally();
  }

  async finish() {
    this.bar.removeAttribute("value");
    this.note.textContent = "reading";
    this.show("busy", this.bar, this.note);
    const body = { collection: this.collection, ...this.options };
    const { needs, recording, created, restored } = await persistently(
      () => request("POST", `${this.url}finish/`, body),
      this.listeners,
    );
    if (needs?.option === "frame_rate" && !body.frame_rate && byId("frame-rate").valueAsNumber > 0) {
      this.options.frame_rate = byId("frame-rate").valueAsNumber;
      return this.finish();
    }
    if (needs) return this.ask(needs);
    const isTrack = recording.kind === "track";
    const href = (isTrack ? trackPage : readingPage).replace("/0/", `/${recording.id}/`);
    const state = created ? "added" : restored ? "restored" : "known";
    this.show(
      state,
      element("span", { class: `badge ${state === "known" ? "" : "good"}` }, TALLIED[state]),
      element("a", { href }, isTrack ? recording.title : "Check how it was read"),
    );
    refresh();
  }

  ask(needs, problem = "") {
    const isRate = needs.option === "frame_rate";
    const input = isRate
      ? element("input", { type: "number", min: 0.01, step: "any", required: "" })
      : element("select", {}, ...needs.choices.map((value) => element("option", { value }, value)));
    const question = isRate ? "It states no frame rate. Frames a second:" : "Which array holds the traces?";
    const form = element(
      "form",
      { class: "row" },
      element("label", { class: "row" }, question, input),
      element("button", { class: "small primary" }, "Add"),
      button("Cancel", () => this.cancel()),
    );
    form.addEventListener("submit", async (event) => {
      event.preventDefault();
      this.options[needs.option] = input.value;
      await this.finish().catch((error) =>
        error.status === 404 ? this.refuse(error) : this.ask(needs, error.message),
      );
      tally();
    });
    this.show("asking", form, element("span", { class: "refusal" }, problem));
  }

  refuse(error) {
    const again = button("Try again", () => {
      this.enqueue();
      startSenders();
    });
    const verdict = element("span", { class: "refusal" }, error.message);
    this.show("refused", verdict, ...(error.status === 400 ? [] : [again]));
  }
}

async function sendWaiting() {
  senders += 1;
  while (waiting.length) await waiting.shift().send();
  senders -= 1;
}

function startSenders() {
  tally();
  while (senders < AT_ONCE && waiting.length) sendWaiting();
}

function add(found) {
  const { items, leftOut } = worthSending(found);
  if (leftOut) notify(`Left out, as pictures, notes or hidden files: ${leftOut}.`, "warning");
  if (!items.length) return notify("There is no recording in that.", "warning");
  byId("sending").hidden = false;
  for (const item of items) new Line(item);
  startSenders();
}

function forgetUnfinished(line) {
  line?.remove();
  if (!document.querySelector("#unfinished li")) byId("unfinished")?.remove();
}

for (const chooser of dropzone.querySelectorAll("[data-chooses]")) {
  const input = byId(chooser.dataset.chooses);
  chooser.addEventListener("click", () => input.click());
  chooser.disabled = false;
  input.addEventListener("change", () => {
    add(chosen(input.files));
    input.value = "";
  });
}

// The whole page takes a drop, since a near miss would make the browser open the file instead.
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  dropzone.classList.add("over");
});
document.addEventListener("dragleave", () => dropzone.classList.remove("over"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  dropzone.classList.remove("over");
  dropped(event.dataTransfer).then(add, (error) => notify(error.message, "error"));
});
document.addEventListener("action:done", ({ target }) => forgetUnfinished(target.closest("li")));
addEventListener("beforeunload", (event) => linesIn("busy") && event.preventDefault());
