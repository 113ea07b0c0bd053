// What the two pages share: a form that the address keeps, and plots that follow it.

import { draw } from "../plots.js";
import { request } from "../requests.js";

const SETTLE_MS = 120;

export const form = document.getElementById("controls");
export const fields = form.elements;
export const duration = Number(form.dataset.duration);

const figures = document.getElementById("figures");
const problem = document.getElementById("problem");
const listening = new WeakSet();
let update;
let timer;
let running;

export function warn(text) {
  problem.textContent = text;
  problem.hidden = !text;
}

export function fetchData(url, parameters, signal) {
  return request("GET", `${url}?${new URLSearchParams(parameters)}`, undefined, { signal });
}

/** Draw into the element of that id. `listeners` maps Plotly's events to functions. */
export async function plot(id, build, listeners = {}) {
  const container = await draw(document.getElementById(id), build);
  if (listening.has(container)) return;
  listening.add(container);
  for (const [name, listener] of Object.entries(listeners)) container.on(name, listener);
}

/** Set a field to a time in the track, as if it were typed. */
export function choose(field, time) {
  field.value = Math.min(Number(Math.max(time, 0).toFixed(2)), Math.floor(duration * 100) / 100);
  changed();
}

async function redraw() {
  figures.hidden = !document.getElementById("standing").hasAttribute("data-ready");
  if (figures.hidden) return;
  const { signal } = (running = new AbortController());
  const invalid = form.querySelector(":invalid");
  warn(invalid ? `${invalid.labels[0].textContent}: ${invalid.validationMessage}` : "");
  try {
    if (!invalid) await update(Object.fromEntries(new FormData(form)), signal);
  } catch (error) {
    if (!signal.aborted) warn(error.message);
  }
  if (signal.aborted) return;
  if (!invalid) history.replaceState(null, "", `?${new URLSearchParams(new FormData(form))}`);
  figures.setAttribute("aria-busy", "false");
}

function changed() {
  fields.scrub.value = fields.at.value;
  for (const output of form.querySelectorAll("output")) output.value = fields[output.htmlFor.value].value;
  figures.setAttribute("aria-busy", "true");
  running?.abort();
  clearTimeout(timer);
  timer = setTimeout(redraw, SETTLE_MS);
}

/** Call `listener` with the form's values and an abort signal, now and whenever they change. */
export function follow(listener) {
  update = listener;
  const asked = new URLSearchParams(location.search);
  for (const field of fields) {
    if (field.type !== "hidden" && asked.has(field.name)) field.value = asked.get(field.name);
  }
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", ({ target }) => {
    if (target === fields.scrub) fields.at.value = target.value;
    changed();
  });
  document.addEventListener("live:updated", changed);
  changed();
}
