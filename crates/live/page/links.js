// What has lately become of the messages on each X2 link.

import { sum } from "./dom.js";

/** @typedef {import("./api.js").Link} Link */

/** How many states the recent past spans. */
const WINDOW = 12;

/** A link that delivers none of this many messages is down, whatever the sender believes. */
const BLACKOUT = 50;

export class LinkMeter {
  constructor() {
    /** @type {Link[][]} */
    this.past = [];
  }

  /** @param {import("./api.js").State} state */
  update({ links, paused }) {
    if (!paused || this.past.length === 0) this.past = [...this.past.slice(-WINDOW), links];
  }

  /**
   * The messages lately sent and lost on one link.
   * @param {number} index
   */
  recent(index) {
    const [first, last] = [this.past[0][index], this.past[this.past.length - 1][index]];
    const sent = last.sent - first.sent;
    const isDown = sent >= BLACKOUT && last.received === first.received;
    return { sent, lost: isDown ? sent : last.lost - first.lost };
  }

  /** The share lately lost over all links. */
  loss() {
    const recent = this.past[0].map((_, index) => this.recent(index));
    return sum(recent.map(({ lost }) => lost)) / Math.max(1, sum(recent.map(({ sent }) => sent)));
  }
}

/**
 * Names a link, the same in both directions.
 * @param {{from: string, to: string}} link
 */
export function pairName({ from, to }) {
  return [from, to].sort((a, b) => a.localeCompare(b, "en", { numeric: true })).join(" ↔ ");
}
