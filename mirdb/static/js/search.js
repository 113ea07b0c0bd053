// The search page works without this; it only saves a click and keeps the address short.

const form = document.getElementById("search");

form.addEventListener("formdata", ({ formData }) => {
  for (const [name, value] of [...formData]) if (!value) formData.delete(name);
});
document.getElementById("sort").addEventListener("change", () => form.requestSubmit());

for (const group of document.querySelectorAll(".ranges")) {
  group.open ||= [...group.querySelectorAll("input")].some((input) => input.value);
}

const narrow = matchMedia("(max-width: 50rem)");
const fold = () => (document.getElementById("filters").open = !narrow.matches);
narrow.addEventListener("change", fold);
fold();
