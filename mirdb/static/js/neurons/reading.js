// The preview of how a file is read: of a new upload, or of a stored original.

import { element, pageData } from "../dom.js";
import { colour, draw, label } from "../plots.js";
import { request } from "../requests.js";
import { lane, line } from "./line.js";

const UNITS = pageData("units");
const OPTIONS = ["array", "orientation", "frame_rate", "unit", "neuropil_factor"];
const RATE_SOURCES = { option: "as given", times: "from the file's times", file: "as the file states" };
const ASKS = {
  frame_rate_hz: "The file does not say how fast it was imaged. Enter the frame rate.",
  array: "Choose the array that holds the traces.",
};
const LANE_PIXELS = 70;

const form = document.getElementById("reading");
const { stored, preview: previewUrl, upload, list } = form.dataset;
const [findings, samples, save] = ["findings", "samples", "save"].map((id) => document.getElementById(id));
let fetching;

function given(names) {
  const values = new FormData(form);
  for (const [name, value] of [...values]) {
    if (!value || (names && !names.includes(name))) values.delete(name);
  }
  return values;
}

const notice = (kind, text) => element("p", { class: `notice ${kind}` }, text);

function facts({ reading, rois, frames, frame_rate_hz: rate, rejected }) {
  const pairs = {
    Format: reading.format,
    Array: reading.array,
    ROIs: `${rois} in ${reading.orientation}` + (rejected ? `, of which the file rejects ${rejected}` : ""),
    Frames: `${frames}, lasting ${(frames / rate).toFixed(1)} s`,
    "Frame rate": `${Number(rate.toPrecision(5))} Hz, ${RATE_SOURCES[reading.frame_rate_source]}`,
    Unit: UNITS[reading.unit],
    Notes: reading.notes.join(" "),
  };
  const shown = Object.entries(pairs).filter(([, value]) => value);
  return element("dl", { class: "facts" }, ...shown.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]));
}

function samplesFigure({ samples: traces }) {
  const height = traces.length * LANE_PIXELS + 60;
  samples.style.height = `${height}px`;
  const layout = { height, annotations: [], xaxis: { anchor: lane(traces.length - 1, 1).id, title: { text: "Time (s)" }, exponentformat: "none" } };
  const data = traces.map(({ name, dff }, index) => {
    const { key, id, domain } = lane(index, traces.length);
    layout[key] = { domain, fixedrange: true, nticks: 3, title: { text: "dF/F" } };
    const place = { xref: "paper", yref: "paper", x: 1, y: domain[1], xanchor: "right", yanchor: "top" };
    layout.annotations.push({ ...place, text: label(name), showarrow: false, bgcolor: colour("surface", 0.8) });
    return line(dff, colour("series-1"), { yaxis: id });
  });
  return { data, layout };
}

function offerArrays(arrays) {
  const select = form.elements.array;
  const offered = new Set([...select.options].map((option) => option.value));
  select.append(...arrays.filter((name) => !offered.has(name)).map((name) => element("option", { value: name }, name)));
}

async function preview() {
  if (!stored && !form.elements.file.files.length) return;
  fetching?.abort();
  const { signal } = (fetching = new AbortController());
  save.disabled = samples.hidden = true;
  findings.replaceChildren(element("p", { class: "hint" }, "Reading the file…"));
  try {
    const answer = await (stored
      ? request("GET", `${stored}?${new URLSearchParams(given(OPTIONS))}`, undefined, { signal })
      : request("POST", previewUrl, given(["file", ...OPTIONS]), { signal }));
    offerArrays(answer.arrays);
    if (answer.needs) {
      findings.replaceChildren(notice("warning", ASKS[answer.needs]));
      form.elements[answer.needs === "array" ? "array" : "frame_rate"].focus();
      return;
    }
    findings.replaceChildren(facts(answer), ...answer.warnings.map((text) => notice("warning", text)));
    save.disabled = samples.hidden = false;
    await draw(samples, () => samplesFigure(answer));
  } catch (error) {
    if (!signal.aborted) findings.replaceChildren(notice("error", error.message));
  }
}

/** An array of a file is kept once. What was typed for it again can be given to the recording that it has. */
function offerToApply(id, ignored) {
  const details = ignored.filter((name) => !OPTIONS.includes(name));
  const options = ignored.some((name) => OPTIONS.includes(name)) && given(OPTIONS);
  const values = Object.fromEntries(given(details));
  const names = ignored.join(", ").replace("_", " ");
  const button = element("button", { type: "button", id: "apply" }, `Change that recording's ${names}`);
  button.addEventListener("click", async () => {
    try {
      if (details.length) await request("PATCH", `${upload}${id}/`, values);
      const query = options && String(new URLSearchParams(options)).replace(/(^|&)frame_rate=/, "$1frame_rate_hz=");
      location.assign(options ? `${list}${id}/reading/?${query}` : `${list}${id}/`);
    } catch (error) {
      findings.prepend(notice("error", error.message));
    }
  });
  findings.prepend(element("p", {}, button));
}

let typing;

form.addEventListener("input", ({ target }) => {
  if (target.name === "file") form.elements.array.length = 1;
  if (target.name !== "file" && !OPTIONS.includes(target.name)) return;
  save.disabled = true;
  fetching?.abort();
  clearTimeout(typing);
  typing = setTimeout(preview, target.type === "number" ? 600 : 0);
});
form.addEventListener("submit", (event) => event.preventDefault());

save.addEventListener("click", async () => {
  save.disabled = true;
  try {
    const asked = { ...Object.fromEntries(given()), revision: form.dataset.revision || undefined };
    const { id, title, restored, ignored } = await (stored ? request("PUT", stored, asked) : request("POST", upload, given()));
    const href = `${list}${id}/`;
    if (restored === undefined) return location.assign(href);
    if (ignored.length) offerToApply(id, ignored);
    const told = restored
      ? "This file was in the bin. It is back, unpublished and with its earlier title and details, as "
      : "This file is in the archive already, so nothing typed here was saved. Another array of it would be a recording of its own. This one is ";
    findings.prepend(element("p", { class: "notice warning" }, told, element("a", { href }, title)));
  } catch (error) {
    if (error.status === 409) form.dataset.revision = "";
    findings.prepend(notice("error", error.message));
    save.disabled = false;
  }
});

preview();
