// The two charts of planned and delivered rate.

import { byId, html, svg } from "./dom.js";

/**
 * @typedef {import("./api.js").State} State
 * @typedef {import("./api.js").Sample} Sample
 * @typedef {{style: string, bps: (sample: Sample) => number}} Curve
 */

const [LEFT, RIGHT, TOP, BOTTOM] = [38, 464, 8, 152];
const MOST_SAMPLES = 600;
const MOST_RELAYS = 8;

/** The charts span this much real time at the current speed. */
const SPAN_MS = 20000;

export class RateCharts {
  /**
   * @param {State} state
   * @param {Sample[]} history
   */
  constructor(state, history) {
    const relays = state.relays.slice(0, MOST_RELAYS);
    this.samples = history.filter((sample) => sample.relays.length === relays.length);
    /** @type {Curve[]} */
    this.network = [
      { style: "c0 curve", bps: (sample) => sample.delivered_bps },
      { style: "c1 dashed", bps: (sample) => sample.planned_bps },
    ];
    /** @type {Curve[]} */
    this.relays = relays.flatMap((_, index) => /** @type {Curve[]} */ ([
      { style: `c${index} curve`, bps: (sample) => sample.relays[index].delivered_bps },
      { style: `c${index} dashed`, bps: (sample) => sample.relays[index].planned_bps },
    ]));
    const keys = relays.flatMap(({ name }, index) => [html("i", `c${index}`, "━"), name]);
    byId("relay-legend", HTMLElement).replaceChildren(...keys);
  }

  /** @param {State} state */
  update(state) {
    const { time_ms, planned_bps, delivered_bps } = state;
    const relays = state.relays.slice(0, MOST_RELAYS);
    const earlier = this.samples.filter((sample) => sample.time_ms < time_ms).slice(-MOST_SAMPLES);
    this.samples = [...earlier, { time_ms, planned_bps, delivered_bps, relays }];

    // A pause must not lose the past, so it is cut by the current speed only when drawn.
    const start = time_ms - SPAN_MS * state.speed;
    const first = this.samples.findIndex((sample) => sample.time_ms >= start);
    const shown = this.samples.slice(Math.max(0, Math.min(first, this.samples.length - 200)));
    draw(byId("network-rate", SVGElement), shown, this.network, state);
    draw(byId("relay-rates", SVGElement), shown, this.relays, state);
  }
}

/**
 * @param {SVGElement} root
 * @param {Sample[]} samples
 * @param {Curve[]} curves
 * @param {State} state
 */
function draw(root, samples, curves, { time_ms: now, events }) {
  const start = samples[0].time_ms;
  const peak = Math.max(1e3, ...curves.map(({ bps }) => Math.max(...samples.map(bps))));
  const step = roundStep(peak / 5);
  const top = Math.ceil((1.02 * peak) / step) * step;
  /** @param {number} ms */
  const x = (ms) => LEFT + ((RIGHT - LEFT) * (ms - start)) / Math.max(1, now - start);
  /** @param {number} bps */
  const y = (bps) => BOTTOM - ((BOTTOM - TOP) * bps) / top;

  const grid = multiples(step, 0, top).flatMap((bps) => [
    svg("path", { class: "line grid", d: `M${LEFT} ${y(bps)}H${RIGHT}` }),
    label(LEFT - 6, y(bps) + 4, "end", `${+(bps / 1e6).toPrecision(6)}`),
  ]);
  const times = multiples(roundStep(Math.max(1, now - start) / 6), start, now)
    .map((ms) => label(x(ms), BOTTOM + 17, "middle", `${+(ms / 1e3).toFixed(4)} s`));
  const marks = events.filter(({ time_ms }) => time_ms >= start).map(({ time_ms }) =>
    svg("path", { class: "line dashed muted", d: `M${x(time_ms)} ${TOP}V${BOTTOM}` }));
  const lines = curves.map(({ style, bps }) => {
    const points = samples.map((at) => `${x(at.time_ms).toFixed(1)},${y(bps(at)).toFixed(1)}`);
    return svg("polyline", { class: `line ${style}`, points: points.join(" ") });
  });
  root.replaceChildren(...grid, ...times, ...marks, ...lines);
}

/**
 * @param {number} x
 * @param {number} y
 * @param {string} anchor
 * @param {string} text
 */
function label(x, y, anchor, text) {
  return svg("text", { class: "muted", x, y, "text-anchor": anchor }, text);
}

/**
 * The smallest of 1, 2 or 5 times a power of ten that is at least `rough`.
 * @param {number} rough
 */
function roundStep(rough) {
  const decade = 10 ** Math.floor(Math.log10(rough));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= rough) || 10);
}

/**
 * @param {number} step
 * @param {number} low
 * @param {number} high
 */
function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step);
}
