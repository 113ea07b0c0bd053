// Forms and buttons that call the API, and then bring the page's live regions up to date:
// <form or button data-api="URL" data-method="PUT" data-body="JSON" data-confirm=… data-done=…>
// The nearest data-revision goes with the request, so that nothing newer is overwritten.

import { element, notify } from "../dom.js";
import { refresh } from "../live.js";
import { request } from "../requests.js";

/** Show a message in the form's own alert, or take it away. */
export function showProblem(form, message = "") {
  const alert = form.querySelector("[role=alert]");
  alert.textContent = message;
  alert.hidden = !message;
}

function valueOf(input) {
  if (input.type === "checkbox") return input.checked;
  if (!input.dataset.split) return input.value;
  const parts = input.value.split(new RegExp(input.dataset.split));
  return parts.map((part) => part.trim()).filter(Boolean);
}

function bodyOf(control) {
  if (!(control instanceof HTMLFormElement)) return JSON.parse(control.dataset.body ?? "{}");
  const inputs = [...control.querySelectorAll("[name]")];
  return Object.fromEntries(inputs.map((input) => [input.name, valueOf(input)]));
}

function showSecrets({ account, password, token }) {
  const rows = Object.entries({ Name: account?.name, Password: password, "API token": token })
    .filter(([, value]) => value)
    .flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, element("code", {}, value))]);
  const secrets = document.getElementById("secrets");
  secrets.querySelector("dl").replaceChildren(...rows);
  secrets.hidden = false;
  secrets.focus();
}

const busy = new WeakSet();

async function fail(control, error) {
  if (error.status === 409) {
    // The curator is now told of the other edit, and may repeat theirs.
    control.closest("form[data-revision]")?.setAttribute("data-revision", "");
    await refresh();
  }
  const form = control.isConnected ? control : document.getElementById(control.getAttribute("id"));
  if (form instanceof HTMLFormElement) showProblem(form, error.message);
  else notify(error.message, "error");
}

async function perform(control) {
  const { api, method = "POST", confirm: question, done } = control.dataset;
  if (busy.has(control) || (question && !confirm(question))) return;
  const isForm = control instanceof HTMLFormElement;
  busy.add(control);
  try {
    const revision = control.closest("[data-revision]")?.dataset.revision || undefined;
    const answer = await request(method, api, { ...bodyOf(control), revision });
    if (isForm) {
      const form = document.getElementById(control.getAttribute("id")) ?? control;
      showProblem(form);
      form.reset();
      if (!("stays" in form.dataset)) form.closest("details")?.removeAttribute("open");
    }
    control.dispatchEvent(new CustomEvent("action:done", { bubbles: true }));
    await refresh();
    if (answer?.token) showSecrets(answer);
    if (answer?.queued === 0) notify("Nothing was queued: it has been retried already.", "warning");
    else if (done) notify(done);
  } catch (error) {
    await fail(control, error);
  } finally {
    busy.delete(control);
  }
}

document.addEventListener("submit", (event) => {
  if (!event.target.dataset.api) return;
  event.preventDefault();
  perform(event.target);
});

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button[data-api]");
  if (button) perform(button);
});

// On a phone the curators' pages are one row that scrolls.
const current = document.querySelector(".curation-nav [aria-current]");
current?.parentElement.scrollTo(current.offsetLeft - innerWidth / 2, 0);
