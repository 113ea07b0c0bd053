// The cycle wheel: sama at the top, a ring for each kind of stroke, and a hand that keeps time.

import { element, notify } from "../dom.js";
import { request } from "../requests.js";
import { player } from "./player.js";
import { track, whenTrackChanges } from "./state.js";

const RIM = 100;
const HUB = 24;
const MOST_RINGS = 6;
const MOST_NUMBERS = 32;

let cycle = null;

/** The first ring has the percussion's own colour. */
const ringColour = (ring) => `var(--series-${((ring + 1) % MOST_RINGS) + 1})`;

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
    const [[x1, y1], [x2, y2], [x, y]] = [HUB, RIM, RIM + 11].map((radius) => point(turn, radius));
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
  if (kinds.length <= MOST_RINGS) return kinds;
  const rest = kinds.slice(MOST_RINGS - 1);
  const summed = rest[0][1].map((_, place) => total(rest.map(([, counts]) => counts[place])));
  return [...kinds.slice(0, MOST_RINGS - 1), [rest.map(([name]) => name).join(", "), summed]];
}

/** Each kind of stroke has a ring, and its bars grow inwards from it. */
function bars(kinds) {
  const depth = (RIM - HUB - 8) / kinds.length;
  const most = Math.max(...kinds.flatMap(([, counts]) => counts));
  return kinds.flatMap(([name, counts], ring) => {
    const radius = RIM - ring * depth;
    const width = Math.max(Math.min((4.5 * (radius - depth)) / counts.length, 3), 1);
    const style = `stroke: ${ringColour(ring)}; stroke-width: ${width}`;
    const marks = counts.flatMap((count, place) => {
      if (!count) return [];
      const ends = [radius, radius - (0.9 * depth * count) / most];
      const [[x1, y1], [x2, y2]] = ends.map((end) => point(place / counts.length, end));
      const bar = shape("line", { x1, y1, x2, y2, style });
      const beat = (1 + place / cycle.places_per_beat).toFixed(2);
      bar.append(shape("title", {}, `${name}: ${count} at beat ${beat}`));
      return [bar];
    });
    return [shape("circle", { r: radius, class: "ring" }), ...marks];
  });
}

function drawWheel(wheel) {
  const kinds = rings();
  wheel.replaceChildren(
    shape("circle", { r: RIM, class: "ring" }),
    ...spokes(),
    ...bars(kinds),
    shape("line", { id: "wheel-hand", y1: -20, y2: -RIM - 3 }),
    shape("text", { id: "wheel-beat" }),
  );
  const keys = kinds.map(([name], ring) =>
    element("li", { class: "key", style: `--key: ${ringColour(ring)}` }, name),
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
