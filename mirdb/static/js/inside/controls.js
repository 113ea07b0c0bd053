// What the two pages share: a form that the address keeps, and plots that follow it.

import { clock, secondsIn } from "../dom.js";
import { draw } from "../plots.js";
import { request } from "../requests.js";

const SETTLE_MS = 120;
const SETTLE_ON_REQUEST_MS = 600; // where each stretch has to be computed
const TICK_STEPS_S = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10];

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

/** A time of the track as its fields show it. */
export const written = (time) => clock(Math.min(time, Math.floor(duration * 100) / 100), 2);

/** Set a field to a time in the track, as if it were typed. */
export function choose(field, time) {
  field.value = written(time);
  changed();
}

/** The form's values as the API and the address take them, with times in seconds. */
export function values() {
  const given = Object.fromEntries(new FormData(form));
  for (const { name, value } of form.querySelectorAll("[data-time]")) {
    given[name] = value && Number(secondsIn(value).toFixed(3));
  }
  return given;
}

/** Options of an axis that shows the track's time as the track page does. */
export function timeTicks(start, end) {
  const step = TICK_STEPS_S.find((each) => each >= (end - start) / 6) ?? 10;
  const first = Math.ceil(Math.max(start, 0) / step);
  const tickvals = Array.from({ length: Math.floor(end / step) - first + 1 }, (_, index) => (first + index) * step);
  return { tickvals, ticktext: tickvals.map((time) => clock(time, step < 0.1 ? 2 : Number(step < 1))) };
}

async function redraw() {
  figures.hidden = !document.getElementById("standing").hasAttribute("data-ready");
  if (figures.hidden) return;
  const { signal } = (running = new AbortController());
  const invalid = form.querySelector(":invalid");
  warn(invalid ? `${invalid.labels[0].textContent}: ${invalid.validationMessage}` : "");
  try {
    if (!invalid) await update(values(), signal);
  } catch (error) {
    if (!signal.aborted) warn(error.message);
  }
  if (signal.aborted) return;
  if (!invalid) history.replaceState(null, "", `?${new URLSearchParams(values())}${location.hash}`);
  figures.setAttribute("aria-busy", "false");
}

function changed() {
  for (const field of form.querySelectorAll("[data-time]")) {
    const fits = !field.value || secondsIn(field.value) <= duration;
    field.setCustomValidity(fits ? "" : `Give a time from 0:00 to ${written(duration)}.`);
  }
  if (fields.at.validity.valid) fields.scrub.value = secondsIn(fields.at.value);
  for (const output of form.querySelectorAll("output")) output.value = fields[output.htmlFor.value].value;
  figures.setAttribute("aria-busy", "true");
  running?.abort();
  clearTimeout(timer);
  timer = setTimeout(redraw, document.querySelector("#standing[data-longest]:not([data-stored])") ? SETTLE_ON_REQUEST_MS : SETTLE_MS);
}

/** Call `listener` with the form's values and an abort signal, now and whenever they change. */
export function follow(listener) {
  update = listener;
  const asked = new URLSearchParams(location.search);
  for (const field of fields) {
    const value = asked.get(field.name);
    if (field.type === "hidden" || value === null) continue;
    if (field.matches("[data-time]") && secondsIn(value) >= 0) field.value = written(secondsIn(value));
    else field.value = field.type === "number" ? Math.min(Math.max(value, field.min), field.max) : value;
  }
  document.getElementById("back").hash = location.hash;
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", ({ target }) => {
    if (target === fields.scrub) fields.at.value = written(target.valueAsNumber);
    changed();
  });
  document.addEventListener("live:updated", changed);
  addEventListener("online", changed);
  changed();
}
