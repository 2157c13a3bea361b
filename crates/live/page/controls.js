// The controls. They show what the run reports, so they also follow changes made elsewhere.

import { post } from "./api.js";
import { byId, setText } from "./dom.js";
import { pairName } from "./links.js";

/** @typedef {import("./api.js").State} State */

const ALL_LINKS = "All links";
const MOST_LISTED = 1000;

/** Slider steps per unit of a value. */
const STEPS = new Map([["s", 1e3], ["ms", 1], ["us", 1e-3], ["µs", 1e-3], ["%", 1]]);

/**
 * Asks for a change, and shows the cause if it is refused.
 * @param {"events" | "clock" | "stop"} endpoint
 * @param {object} body
 */
export async function act(endpoint, body) {
  const cause = await post(endpoint, body).then(() => "", (error) => error.message);
  setText(byId("refusal", HTMLElement), cause);
}

/** A slider and a text field for one quantity. */
class Knob {
  /**
   * @param {string} id
   * @param {string} unit that of the slider, and of a bare number
   * @param {(value: string) => void} change
   */
  constructor(id, unit, change) {
    this.slider = byId(`${id}-slider`, HTMLInputElement);
    this.field = byId(id, HTMLInputElement);
    this.isDragged = false;
    this.slider.oninput = () => {
      this.isDragged = true;
      this.field.value = this.slider.value + unit;
    };
    this.slider.onchange = () => change(this.slider.value + unit);
    this.slider.onpointerup = this.slider.onkeyup = this.slider.onblur = () => {
      this.isDragged = false;
    };
    this.field.onchange = () => {
      const typed = this.field.value.trim();
      this.field.blur();
      if (typed) change(/\d$/.test(typed) ? typed + unit : typed);
    };
  }

  /** @param {(string | undefined)[]} values one for each chosen link */
  show(values) {
    if (this.isDragged || document.activeElement === this.field) return;
    const value = values[0] || "";
    this.field.value = values.every((other) => other === values[0]) ? value : "mixed";
    const steps = STEPS.get(value.replace(/^[\d.]+/, "")) || 0;
    this.slider.valueAsNumber = (parseFloat(value) || 0) * steps;
  }
}

export class Controls {
  /** @param {State} state */
  constructor(state) {
    this.link = byId("link", HTMLSelectElement);
    const names = [ALL_LINKS, ...new Set(state.links.slice(0, MOST_LISTED).map(pairName))];
    this.link.replaceChildren(...names.map((name) => new Option(name)));

    /** @type {(key: string, unit: string) => Knob} */
    const linkKnob = (key, unit) =>
      new Knob(key, unit, (value) => this.actOnLinks({ action: "set-link", [key]: value }));
    this.latency = linkKnob("latency", "ms");
    this.jitter = linkKnob("jitter", "ms");
    this.loss = linkKnob("loss", "%");
    this.error = new Knob("error", "%", (error) => act("events", { action: "set-error", error }));

    this.paused = state.paused;
    this.speed = byId("speed", HTMLSelectElement);
    this.speed.onchange = () => {
      act("clock", { speed: Number(this.speed.value) });
      this.speed.blur();
    };
    onClick("pause", () => act("clock", { paused: !this.paused }));
    onClick("stop", () => act("stop", {}));
    onClick("cut", () => this.actOnLinks({ action: "partition" }));
    onClick("heal", () => this.actOnLinks({ action: "heal" }));
    onClick("redraw", () => act("events", { action: "redraw-fading" }));
  }

  /** The link that the X2 controls act on. */
  get chosen() {
    return this.link.value;
  }

  /**
   * Chooses a link, or all of them if it was chosen already.
   * @param {string} pair
   */
  toggle(pair) {
    this.link.value = pair === this.chosen ? ALL_LINKS : pair;
  }

  /** @param {object} event */
  actOnLinks(event) {
    const [from, to] = this.chosen === ALL_LINKS ? [] : this.chosen.split(" ↔ ");
    act("events", { ...event, from, to });
  }

  /** @param {State} state */
  update({ links, estimation_error, paused, speed }) {
    const chosen = links.filter((link) => [ALL_LINKS, pairName(link)].includes(this.chosen));
    this.latency.show(chosen.map(({ settings }) => settings.latency));
    this.jitter.show(chosen.map(({ settings }) => settings.jitter));
    this.loss.show(chosen.map(({ settings }) => settings.loss));
    this.error.show([`${+(100 * estimation_error).toPrecision(6)}%`]);

    this.paused = paused;
    setText(byId("pause", HTMLElement), paused ? "Resume" : "Pause");
    if (![...this.speed.options].some(({ value }) => value === `${speed}`)) {
      this.speed.add(new Option(`${speed}×`, `${speed}`));
    }
    if (document.activeElement !== this.speed) this.speed.value = `${speed}`;
  }
}

/**
 * @param {string} id
 * @param {() => void} handler
 */
function onClick(id, handler) {
  byId(id, HTMLButtonElement).onclick = handler;
}
