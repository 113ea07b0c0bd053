// Status without a reload. While the page holds a [data-pending] element it is fetched again, and
// each [data-live] element that the server now renders differently is replaced, matched by id.

import { typedIn } from "./dom.js";

const FIRST_WAIT_MS = 1000;
const LONGEST_WAIT_MS = 8000;

const regionsOf = (page) => [...page.querySelectorAll("[data-live]")];
// Compared with the server's last version, since scripts and users change the page's own copy.
const rendered = new Map(regionsOf(document).map((region) => [region.id, signature(region)]));
let timer;
let latestRefresh = 0;

function signature(region) {
  return region.outerHTML.replace(/name="csrfmiddlewaretoken" value="\w+"/g, "");
}

/** What is being typed stays, and with it the revision that it was typed against. */
function keepTyping(form, focused) {
  const twin = document.getElementById(form.getAttribute("id"));
  if (!twin) return;
  for (const { name, value } of typedIn(form)) {
    if (twin.elements[name]) twin.elements[name].value = value;
    if (form.dataset.revision) twin.dataset.revision = form.dataset.revision;
  }
  const field = form.contains(focused) && twin.elements[focused.name];
  if (!field) return;
  field.focus({ preventScroll: true });
  if (typeof focused.selectionStart === "number") field.setSelectionRange(focused.selectionStart, focused.selectionEnd);
}

function replace(region, fresh) {
  const focused = document.activeElement;
  const focusedId = region.contains(focused) && focused.id;
  for (const opened of region.querySelectorAll("details[id][open]")) {
    fresh.querySelector(`#${CSS.escape(opened.id)}`)?.setAttribute("open", "");
  }
  region.replaceWith(fresh);
  if (focusedId) document.getElementById(focusedId)?.focus({ preventScroll: true });
  for (const form of region.matches("form") ? [region] : region.querySelectorAll("form[id]")) keepTyping(form, focused);
}

/** Bring the live regions up to date now. `document` then gets "live:updated" with their ids. */
export async function refresh() {
  const thisRefresh = ++latestRefresh;
  const response = await fetch(location.href, { cache: "no-store" }).catch(() => null);
  const html = response?.ok ? await response.text() : "";
  if (thisRefresh !== latestRefresh) return;
  const ids = [];
  for (const fresh of regionsOf(new DOMParser().parseFromString(html, "text/html"))) {
    const region = document.getElementById(fresh.id);
    if (!region || rendered.get(fresh.id) === signature(fresh)) continue;
    rendered.set(fresh.id, signature(fresh));
    replace(region, fresh);
    ids.push(fresh.id);
  }
  if (ids.length) document.dispatchEvent(new CustomEvent("live:updated", { detail: { ids } }));
  watchPending(ids.length > 0);
}

let waitMs = FIRST_WAIT_MS;

export function watchPending(justChanged = true) {
  clearTimeout(timer);
  if (!document.querySelector("[data-live] [data-pending], [data-live][data-pending]")) return;
  waitMs = justChanged ? FIRST_WAIT_MS : Math.min(waitMs * 1.3, LONGEST_WAIT_MS);
  timer = setTimeout(() => (document.hidden ? watchPending(false) : refresh()), waitMs);
}
