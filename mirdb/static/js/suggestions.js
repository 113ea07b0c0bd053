// <input data-suggest="FIELD"> offers what the archive already has in that field.

import { element } from "./dom.js";
import { request } from "./requests.js";

document.addEventListener("focusin", async ({ target }) => {
  const field = target.dataset?.suggest;
  if (!field || target.list) return;
  const url = target.closest("[data-suggestions]").dataset.suggestions;
  const answer = await request("GET", `${url}?field=${field}`).catch(() => null); // typing works without
  if (!answer) return;
  const id = `suggested-${field}`;
  document.getElementById(id)?.remove();
  document.body.append(element("datalist", { id }, ...answer.values.map((value) => element("option", { value }))));
  target.setAttribute("list", id);
});

// A name and a role, each with its suggestions, become a line of the list of performers.
function addPerformer() {
  const [name, role, list] = ["performer-name", "performer-role", "set-performers"].map((id) => document.getElementById(id));
  if (!name.value.trim()) return name.focus();
  const line = role.value.trim() ? `${name.value.trim()} (${role.value.trim()})` : name.value.trim();
  list.value = [list.value.trim(), line].filter(Boolean).join("\n");
  name.value = role.value = "";
  list.dispatchEvent(new Event("input", { bubbles: true }));
  name.focus();
}

document.getElementById("add-performer")?.addEventListener("click", addPerformer);
document.getElementById("new-performer")?.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  addPerformer();
});
