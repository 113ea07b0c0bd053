// The cycle wheel: sama at the top, a ring for each kind of stroke, and a hand that keeps time.

import { element, notify } from "../dom.js";
import { request } from "../requests.js";
import { player } from "./player.js";
import { track, whenTrackChanges } from "./state.js";

const RIM = 100;
const RINGS = { outer: 87, inner: 36, widest: 16, most: 6 };
const MOST_NUMBERS = 32;

let cycle = null;

function shape(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

/** `turn` runs clockwise from 0 at sama to 1. */
function point(turn, radius) {
  return [radius * Math.sin(2 * Math.PI * turn), -radius * Math.cos(2 * Math.PI * turn)];
}

function spokes() {
  const starts = track.section_starts;
  return Array.from({ length: cycle.cycle_beats }, (_, index) => {
    const [beat, turn] = [index + 1, index / cycle.cycle_beats];
    const kind = beat === 1 ? "sama" : starts.includes(beat) ? "section" : "beat";
    const [[x1, y1], [x2, y2], [x, y]] = [24, RIM, RIM + 11].map((radius) => point(turn, radius));
    const numbered = kind !== "beat" || cycle.cycle_beats <= MOST_NUMBERS;
    const caption = shape("text", { x, y, class: kind }, beat === 1 ? "sama" : beat);
    return [shape("line", { x1, y1, x2, y2, class: kind }), ...(numbered ? [caption] : [])];
  }).flat();
}

/** The commonest strokes, each with its counts; the rest share the last ring. */
function rings() {
  const total = (counts) => counts.reduce((sum, count) => sum + count, 0);
  const kinds = Object.entries(cycle.strokes)
    .map(([name, counts]) => [name || "unnamed", counts])
    .sort(([, a], [, b]) => total(b) - total(a));
  if (kinds.length <= RINGS.most) return kinds;
  const rest = kinds.slice(RINGS.most - 1);
  const summed = rest[0][1].map((_, place) => total(rest.map(([, counts]) => counts[place])));
  return [...kinds.slice(0, RINGS.most - 1), [rest.map(([name]) => name).join(", "), summed]];
}

function dots(kinds) {
  const spacing = Math.min((RINGS.outer - RINGS.inner) / Math.max(kinds.length - 1, 1), RINGS.widest);
  const most = Math.max(...kinds.flatMap(([, counts]) => counts));
  return kinds.flatMap(([name, counts], ring) => {
    const radius = RINGS.outer - ring * spacing;
    const marks = counts.flatMap((count, place) => {
      if (!count) return [];
      const [cx, cy] = point(place / counts.length, radius);
      const r = 0.45 * spacing * Math.sqrt(count / most);
      const dot = shape("circle", { cx, cy, r, fill: `var(--series-${ring + 1})` });
      const beat = (1 + place / cycle.places_per_beat).toFixed(2);
      dot.append(shape("title", {}, `${name}: ${count} at beat ${beat}`));
      return [dot];
    });
    return [shape("circle", { r: radius, class: "ring" }), ...marks];
  });
}

function drawWheel(wheel) {
  const kinds = rings();
  wheel.replaceChildren(
    shape("circle", { r: RIM, class: "ring" }),
    ...spokes(),
    ...dots(kinds),
    shape("line", { id: "wheel-hand", y1: -20, y2: -RIM - 3 }),
    shape("text", { id: "wheel-beat" }),
  );
  const keys = kinds.map(([name], ring) =>
    element("li", { class: "key", style: `--key: var(--series-${ring + 1})` }, name),
  );
  document.getElementById("wheel-keys").replaceChildren(...keys);
  turnHand();
}

function turnHand() {
  const hand = document.getElementById("wheel-hand");
  if (!hand || !cycle) return;
  const { beat_times_s: times, beats, joined } = cycle;
  const now = player.time;
  const index = times.findLastIndex((time) => time <= now);
  const inMetre = Boolean(joined[index]);
  hand.style.visibility = inMetre ? "visible" : "hidden";
  document.getElementById("wheel-beat").textContent = inMetre ? beats[index] : "";
  if (!inMetre) return;
  const place = beats[index] - 1 + (now - times[index]) / (times[index + 1] - times[index]);
  hand.setAttribute("transform", `rotate(${(360 * place) / cycle.cycle_beats})`);
}

export function startWheel() {
  player.addEventListener("time", turnHand);
  whenTrackChanges(async () => {
    const wheel = document.getElementById("wheel");
    if (!wheel) return;
    try {
      cycle = await request("GET", track.urls.cycle);
      if (wheel.isConnected && cycle.cycle_beats) drawWheel(wheel);
    } catch (error) {
      notify(`The cycle could not be drawn. ${error.message}`, "error");
    }
  });
}
