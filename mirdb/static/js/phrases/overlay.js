// A hit's contour laid over the query's. A page of them would be slow as Plotly figures.

const [WIDTH, HEIGHT] = [340, 160];
const [LEFT, RIGHT, TOP, BOTTOM] = [44, WIDTH - 8, 6, HEIGHT - 18];
const LEAP_CENTS = 900; // a tracker's slip of an octave is not drawn as a glide
const LEAST_TICK_GAP = 11;

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** The lowest and highest pitch, without the few frames that stray. */
function rangeOf(cents) {
  const sorted = cents.filter((each) => each !== null).sort((a, b) => a - b);
  const strays = Math.floor(sorted.length / 50);
  return sorted.length ? [sorted[strays], sorted.at(-1 - strays)] : [];
}

function outline(cents, y) {
  const steps = cents.map((value, at) => {
    if (value === null || y(value) < 0 || y(value) > BOTTOM + TOP) return "";
    const before = cents[at - 1] ?? Number.NaN;
    const joins = Math.abs(value - before) < LEAP_CENTS && y(before) >= 0 && y(before) <= BOTTOM + TOP;
    return `${joins ? "L" : "M"}${(LEFT + (at / cents.length) * (RIGHT - LEFT)).toFixed(1)} ${y(value).toFixed(1)}`;
  });
  return steps.join("");
}

/** Pitches and their names: svaras above a tonic, and otherwise hertz. */
function ticks(low, high, hasTonic, svaras) {
  const semitones = [];
  for (let each = Math.ceil(low / 100); each <= high / 100; each++) semitones.push(each);
  const gap = (100 * (BOTTOM - TOP)) / (high - low);
  const every = [1, 2, 3, 4, 6].find((each) => each * gap >= LEAST_TICK_GAP) ?? 12;
  const position = (each) => ((each % 12) + 12) % 12;
  if (!hasTonic) {
    return semitones.filter((each) => each % every === 0).map((each) => [100 * each, `${Math.round(55 * 2 ** (each / 12))} Hz`]);
  }
  const named = { 1: svaras.keys(), 2: [0, 2, 4, 7, 9], 3: [0, 4, 7], 4: [0, 7], 6: [0, 7], 12: [0] };
  const shown = new Set(named[every]);
  return semitones.filter((each) => shown.has(position(each))).map((each) => [100 * each, svaras[position(each)]]);
}

export function overlay(query, hit, svaras) {
  const ends = [...rangeOf(query.cents), ...rangeOf(hit.cents)];
  const [low, high] = [Math.min(...ends) - 100, Math.max(...ends) + 100];
  const y = (cents) => BOTTOM - ((cents - low) / (high - low)) * (BOTTOM - TOP);
  const text = (x, at, anchor, words) => shape("text", { x, y: at, "text-anchor": anchor }, words);
  return shape(
    "svg",
    { class: "overlay", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "Its pitch, laid over the query's" },
    ...ticks(low, high, query.has_tonic, svaras).flatMap(([cents, name]) => [
      shape("line", { x1: LEFT, x2: RIGHT, y1: y(cents), y2: y(cents) }),
      text(LEFT - 5, y(cents) + 3, "end", name),
    ]),
    text(LEFT, HEIGHT - 3, "start", "0 s"),
    text(RIGHT, HEIGHT - 3, "end", `${(hit.end_s - hit.start_s).toFixed(1)} s`),
    shape("path", { class: "query", d: outline(query.cents, y) }),
    shape("path", { d: outline(hit.cents, y) }),
  );
}
