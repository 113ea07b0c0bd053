// A form about a passage. Its times follow the loop, or else the view, until they are typed.

import { clock, secondsIn } from "../dom.js";
import { player } from "./player.js";
import { track } from "./state.js";
import { view } from "./view.js";

export class PassageForm {
  #form;
  #isHeld = false;

  constructor(form) {
    this.#form = form;
    for (const name of ["start", "end"]) form.elements[name].addEventListener("input", () => (this.#isHeld = true));
    form.addEventListener("reset", () => setTimeout(() => this.#release()));
    view.addEventListener("change", () => this.#follow());
    player.addEventListener("loop", () => player.loop ? this.#release() : this.#follow());
    this.#follow();
  }

  hold(start, end) {
    this.#show({ start, end });
    this.#isHeld = true;
  }

  /** As the API names them. Throws if a field holds no time. */
  get times() {
    const [start_s, end_s] = ["start", "end"].map((name) => secondsIn(this.#form.elements[name].value));
    if (Number.isNaN(start_s + end_s)) throw new Error("Give each time as seconds, or as in 1:15.3.");
    return { start_s, end_s };
  }

  /** Do `work`, and show in the form's alert why it failed, if it does. */
  async attempt(work) {
    const alert = this.#form.querySelector("[role=alert]");
    if (this.#form.ariaBusy === "true") return;
    this.#form.ariaBusy = "true";
    alert.hidden = true;
    try {
      await work();
    } catch (error) {
      Object.assign(alert, { textContent: error.message, hidden: false });
    }
    this.#form.ariaBusy = "false";
  }

  #release() {
    this.#isHeld = false;
    this.#follow();
  }

  #follow() {
    if (!this.#isHeld) this.#show(player.loop ?? view);
  }

  #show({ start, end }) {
    this.#form.elements.start.value = clock(start, 2);
    this.#form.elements.end.value = clock(Math.min(end, track.duration_s), 2);
  }
}
