// Plotly in the site's colours and type. Plotly is large, so it loads when first needed.

import { element } from "./dom.js";
import { whyNotLoaded } from "./requests.js";

const PLOTLY_URL = new URL("../plotly/plotly.min.js", import.meta.url);
const CONFIG = { displayModeBar: false, responsive: true, showTips: false };

const builders = new Map();
const undrawn = new Set(); // for want of Plotly
let loading;
let failures = 0;

/** After a failure the next call tries again, and draws what had to be left out. */
export function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const script = element("script", { src: failures ? `${PLOTLY_URL}?try=${failures}` : PLOTLY_URL });
    script.onload = () => {
      resolve(window.Plotly);
      for (const container of [...undrawn]) draw(container, builders.get(container));
      undrawn.clear();
    };
    script.onerror = async () => {
      failures += 1;
      script.remove();
      const cause = await whyNotLoaded(PLOTLY_URL);
      loading = null;
      if (!cause && failures === 1) resolve(loadPlotly());
      else reject(new Error(cause || "The plotting library could not be loaded."));
    };
    document.head.append(script);
  });
  return loading;
}

/** A custom property of base.css, such as "accent" or "vocals", at an opacity from 0 to 1. */
export function colour(name, opacity = 1) {
  const hex = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  const digits = hex.length === 4 ? hex.slice(1).replace(/./g, "$&$&") : hex.slice(1);
  const channels = digits.match(/../g).map((pair) => parseInt(pair, 16));
  return `rgba(${channels.join(",")},${opacity})`;
}

/** Users' text for a Plotly label, which would otherwise read tags and %{templates} in it. */
export function label(text) {
  return String(text).replace(/[&<>%$]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function themedAxis(axis = {}) {
  return {
    automargin: true,
    gridcolor: colour("line", 0.6),
    linecolor: colour("line-strong"),
    zeroline: false,
    ...axis,
    title: { standoff: 8, font: { size: 12 }, ...axis.title },
  };
}

function themed(layout) {
  const family = getComputedStyle(document.body).fontFamily;
  const axes = Object.keys({ xaxis: 0, yaxis: 0, ...layout }).filter((key) => /^[xy]axis/.test(key));
  return {
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family, size: 11, color: colour("muted") },
    colorway: [1, 2, 3, 4, 5, 6].map((number) => colour(`series-${number}`)),
    hoverlabel: {
      bgcolor: colour("surface"),
      bordercolor: colour("line-strong"),
      font: { family, color: colour("ink") },
    },
    margin: { l: 48, r: 12, t: 12, b: 40 },
    showlegend: false,
    ...layout,
    ...Object.fromEntries(axes.map((key) => [key, themedAxis(layout[key])])),
  };
}

/** Draw or update a plot. `build` returns {data, layout, config}, and runs again when the colour
 *  scheme changes. Resolves to the container, which then has Plotly's `on`. */
export async function draw(container, build) {
  builders.set(container, build);
  const Plotly = await loadPlotly().catch((error) => {
    undrawn.add(container);
    throw error;
  });
  for (const each of builders.keys()) {
    if (!each.isConnected && builders.delete(each)) Plotly.purge(each);
  }
  if (!container.isConnected) return container;
  const { data, layout = {}, config = {} } = build();
  await Plotly.react(container, data, themed(layout), { ...CONFIG, ...config });
  return container;
}

addEventListener("online", () => undrawn.size && loadPlotly().catch(() => {}));

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  for (const [container, build] of builders) draw(container, build);
});
