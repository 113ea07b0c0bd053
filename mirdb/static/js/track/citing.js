// A passage's reference, and its sound as a file.

import "../copying.js";
import { element, notify } from "../dom.js";
import { refusal, request } from "../requests.js";
import { PassageForm } from "./passage-form.js";

const byId = (id) => document.getElementById(id);

async function cite(query) {
  const { text, bibtex, url } = await request("GET", `${byId("cite").dataset.url}?${query}`);
  byId("cited-text").textContent = text;
  byId("cited-bibtex").textContent = bibtex;
  Object.assign(byId("cited-url"), { href: url, textContent: url });
  notify("The reference is now to that passage.");
}

/** Fetched first, since a link's failure would be saved as the file. */
async function download(url) {
  notify("The clip is being made.");
  const response = await fetch(url);
  if (!response.ok) throw refusal(response.status, await response.json().catch(() => null));
  const [, encoded, plain] = response.headers.get("Content-Disposition").match(/filename(?:\*=utf-8''(.*)|="(.*)")/);
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: plain ?? decodeURIComponent(encoded) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function startCiting() {
  const passage = new PassageForm(byId("cite-form"));
  byId("cite-form").addEventListener("submit", (event) => {
    event.preventDefault();
    passage.attempt(() => {
      const query = new URLSearchParams(passage.times);
      return event.submitter?.name === "clip" ? download(`${event.submitter.value}?${query}`) : cite(query);
    });
  });
}
