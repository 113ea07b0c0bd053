// The search page works without this; it saves clicks, keeps what was typed and the
// reader's place from one result to the next, and keeps the address short.

const PLACE = "search-place";

const form = document.getElementById("search");

form.addEventListener("formdata", ({ formData }) => {
  for (const [name, value] of [...formData]) if (!value) formData.delete(name);
});

// In a closed list every arrow key is a change, so keys choose and Enter applies.
const sort = document.getElementById("sort");
let browsing = false;
sort.addEventListener("pointerdown", () => {
  browsing = false;
});
sort.addEventListener("keydown", ({ key, altKey }) => {
  if (key === "Enter" && !document.getElementById("apply-sort").hidden) form.requestSubmit();
  browsing = !(altKey || key === "Enter" || key === " ");
});
sort.addEventListener("change", () => {
  if (browsing) document.getElementById("apply-sort").hidden = false;
  else form.requestSubmit();
});

const filters = document.getElementById("filters");
const nameOf = (link) => `${link.closest("section").querySelector("h2").textContent} ${link.querySelector(".name").textContent}`;

form.addEventListener("click", ({ target }) => {
  const link = target.closest(".options a, .in-force .badge");
  if (!link) return;
  const asked = new URLSearchParams(link.search);
  const typed = [...form.querySelectorAll("input")].filter((each) => each.value !== each.defaultValue);
  for (const { name, value } of [...typed.filter((each) => each.checkValidity()), sort]) {
    if (value) asked.set(name, value);
    else asked.delete(name);
  }
  link.search = asked;
  if (filters.contains(link)) sessionStorage.setItem(PLACE, nameOf(link));
});

filters.addEventListener("keydown", (event) => {
  if (event.key !== " " || !event.target.matches(".options a")) return;
  event.preventDefault();
  event.target.click();
});

for (const group of document.querySelectorAll(".ranges")) {
  group.open ||= [...group.querySelectorAll("input")].some((input) => input.value);
}

const narrow = matchMedia("(max-width: 50rem)");
const fold = () => (filters.open = !narrow.matches);
narrow.addEventListener("change", fold);
fold();

const place = sessionStorage.getItem(PLACE);
sessionStorage.removeItem(PLACE);
if (place) {
  filters.open = true;
  [...filters.querySelectorAll(".options a")].find((link) => nameOf(link) === place)?.focus();
}
