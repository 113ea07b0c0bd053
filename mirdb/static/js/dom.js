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

/** The seconds in "75.3", "1:15.3" or "1:01:15", or NaN. */
export function secondsIn(text) {
  if (!/^(\d+:){0,2}\d*[.,]?\d+$/.test(text.trim())) return Number.NaN;
  return text.split(":").reduce((seconds, part) => 60 * seconds + decimal(part), 0);
}

/** A number as it is typed, with a decimal point or comma and perhaps "Hz", or NaN. */
export function decimal(text) {
  return Number(text.replace(",", ".").replace(/hz/i, "").trim() || Number.NaN);
}

/** With one decimal, rounded as the server's templates round: 134.85 is 134.9. */
export function tenths(number) {
  const digits = { minimumFractionDigits: 1, maximumFractionDigits: 1 };
  return number.toLocaleString("en", { ...digits, useGrouping: false });
}

/** The form's fields that no longer hold what the server put in them. */
export function typedIn(form) {
  return [...form.querySelectorAll("input[name], textarea[name], select[name]")].filter((field) => {
    if (!field.options) return field.value !== field.defaultValue;
    const first = [...field.options].find((each) => each.defaultSelected) ?? field.options[0];
    return field.value !== (first?.value ?? "");
  });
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
