/** The pages that the reader has gone to, and that have not been shown whole yet. */

/** @import { Span } from "../types.mjs" */

// The old page stays this long while the new one is on its way, so that nothing flashes.
const PATIENCE_MS = 250;
const LEAD_PAGES = 3;
const MOST_KEPT = 200;

export class Backlog {
  /** Oldest first, and all of one length. @type {number[]} */
  #starts = [];
  #seconds = 0;
  #timer = 0;
  #onImpatience;

  /** @param {() => void} onImpatience */
  constructor(onImpatience) {
    this.#onImpatience = onImpatience;
  }

  /** Whether the old page should stay on screen. */
  get isPatient() {
    return this.#timer !== 0;
  }

  /**
   * Pages to read beyond the newest, or before it if negative. A reader who has outrun the server
   * would have passed a single page before it arrived.
   */
  get lead() {
    const [before, newest] = this.#starts.slice(-2);
    const pages = (newest - before) / this.#seconds;
    return Math.abs(pages - Math.round(pages)) < 1e-6 ? LEAD_PAGES * Math.sign(pages) : 0;
  }

  /** @param {number} start @param {number} seconds */
  add(start, seconds) {
    const isZoomed = seconds !== this.#seconds;
    if (!isZoomed && start === this.#starts.at(-1)) return;
    // No page of another length can stand in, so a zoom that goes on must not prolong the wait.
    if (!isZoomed || !this.#starts.length) this.#waitAnew();
    this.#starts = [...(isZoomed ? [] : this.#starts.slice(-MOST_KEPT)), start];
    this.#seconds = seconds;
  }

  /**
   * Return the start of the newest page that is ready, and forget it and all before it.
   * @param {(span: Span) => boolean} isReady
   */
  takeNewest(isReady) {
    const index = this.#starts.findLastIndex((start) =>
      isReady({ start, end: start + this.#seconds }),
    );
    const taken = this.#starts.splice(0, index + 1).at(-1);
    if (taken !== undefined) this.#waitAnew();
    return taken;
  }

  clear() {
    this.#starts = [];
    clearTimeout(this.#timer);
    this.#timer = 0;
  }

  #waitAnew() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#timer = 0;
      this.#onImpatience();
    }, PATIENCE_MS);
  }
}
