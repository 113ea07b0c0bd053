// Building elements. Strings become text nodes, never markup.

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** The value that the template wrote with `json_script`. */
export function pageData(id) {
  return JSON.parse(document.getElementById(id).textContent);
}

/** 75.26 becomes "1:15", or "1:15.3" with one decimal; hours appear when there are any. */
export function clock(seconds, decimals = 0) {
  const rounded = Number(Math.max(seconds, 0).toFixed(decimals));
  const hours = Math.floor(rounded / 3600);
  const minutes = String(Math.floor(rounded / 60) % 60);
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return hours ? `${hours}:${minutes.padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

/** Whether a key press belongs to a form field or to the browser, and so is no shortcut. */
export function isTyping(event) {
  const inField = event.target.closest?.("input, select, textarea, [contenteditable]");
  return Boolean(inField) || event.ctrlKey || event.metaKey || event.altKey;
}

const TOAST_MS = { success: 4000, warning: 10000, error: 10000 };

/** Show a passing message, which screen readers announce. */
export function notify(text, kind = "success") {
  const toast = element("p", { class: `notice ${kind}` }, text);
  document.getElementById("toasts").append(toast);
  setTimeout(() => toast.remove(), TOAST_MS[kind]);
}
