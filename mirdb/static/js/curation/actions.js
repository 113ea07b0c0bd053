// Forms and buttons that call the API, and then bring the page's live regions up to date:
// <form or button data-api="URL" data-method="PUT" data-body="JSON" data-confirm=… data-done=…>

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

async function perform(control) {
  const { api, method = "POST", confirm: question, done } = control.dataset;
  if (busy.has(control) || (question && !confirm(question))) return;
  const isForm = control instanceof HTMLFormElement;
  busy.add(control);
  try {
    const answer = await request(method, api, bodyOf(control));
    if (isForm) {
      showProblem(control);
      control.reset();
    }
    control.dispatchEvent(new CustomEvent("action:done", { bubbles: true }));
    await refresh();
    if (answer?.token) showSecrets(answer);
    if (done) notify(done);
  } catch (error) {
    if (isForm) showProblem(control, error.message);
    else notify(error.message, "error");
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
