// Buttons that copy an element's text: <button data-copy="ID">.

import { notify } from "./dom.js";

document.addEventListener("click", async ({ target }) => {
  const id = target.closest("[data-copy]")?.dataset.copy;
  if (!id) return;
  const text = document.getElementById(id).textContent;
  try {
    await navigator.clipboard.writeText(text);
    notify("Copied.");
  } catch {
    prompt("Copy this:", text); // plain HTTP has no clipboard
  }
});
