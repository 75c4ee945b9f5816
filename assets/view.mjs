/** What this tab shows, and how. None of it changes the recording. */

import { clamp, tidy } from "./numbers.mjs";
import { recall, remember } from "./storage.mjs";

/** @import { Mark, Recording, Span } from "./types.mjs" */

export const DEFAULT_PAGE_SECONDS = 10;

const FEWEST_SAMPLES = 16;
const REMEMBER_AFTER_MS = 400;
const KEPT_BY_RECORDING = [
  ...["start", "pageSeconds", "displayRate", "scales", "offset", "rowsOnScreen"],
  ...["montage", "hidden", "order", "hideBads", "label", "epochSeconds"],
];
const KEPT_FOR_ALL = [
  ...["montage", "negativeUp", "clock", "rulers"],
  ...["threshold", "unsureLow", "unsureHigh"],
];

export class View extends EventTarget {
  start = 0;
  pageSeconds = DEFAULT_PAGE_SECONDS;
  /** Points a second; null follows the screen. @type {number | null} */
  displayRate = null;
  clock = false;

  /** Units a row, by channel type. A type that is missing is scaled to its signal. @type {Record<string, number>} */
  scales = {};
  /** µV between baselines; null is one row. @type {number | null} */
  offset = null;
  /** @type {number | null} */
  rowsOnScreen = null;
  /** Rows scrolled past. Negative leaves room above the first. */
  top = 0;
  negativeUp = false;

  montage = "Referential";
  raw = false;
  /** Names of channels or rows. @type {string[]} */
  hidden = [];
  /** @type {string[]} */
  order = [];
  hideBads = false;
  highlightModel = false;
  rulers = false;
  spectrogram = false;

  /** @type {"mark" | "select" | "pan" | "zoom"} */
  tool = "mark";
  label = "bad_artifact";
  channelMarks = false;
  /** @type {string | null} */
  selectedMark = null;
  /** The row that the keyboard acts on. @type {string | null} */
  chosenRow = null;
  /** @type {Span | null} */
  selection = null;
  /** The time that the keyboard marks at. @type {number | null} */
  cursor = null;
  /** A mark that is being drawn or moved. @type {Mark | null} */
  draft = null;
  /** A box being dragged, as [x0, y0, x1, y1] in pixels. @type {number[] | null} */
  box = null;
  /** What a mode asks about. @type {Span | null} */
  question = null;

  /** The track that drives the threshold; null is the last. @type {string | null} */
  track = null;
  threshold = 0.5;
  preview = true;
  applyOnChannels = false;
  unsureLow = 0.3;
  unsureHigh = 0.7;
  epochSeconds = 30;

  #recording;
  #key;
  #timer = 0;

  /** @param {Recording} recording @param {string} key */
  constructor(recording, key) {
    super();
    this.#recording = recording;
    this.#key = key;
    const { "scale:eeg": scale, ...asked } = recording.view;
    Object.assign(this, recall("view-1"), recall(`view-1:${key}`), asked);
    if (scale) this.scales = { ...this.scales, eeg: scale };
    this.#keepInside();
    addEventListener("pagehide", () => this.#remember());
  }

  get end() {
    return this.start + this.pageSeconds;
  }

  /** The time of day at the first sample, if the axis should show that. */
  get startClock() {
    return this.clock ? (this.#recording.startClock ?? 0) : null;
  }

  /** @param {Partial<View>} changes */
  set(changes) {
    Object.assign(this, changes);
    this.#keepInside();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#remember(), REMEMBER_AFTER_MS);
    this.dispatchEvent(new Event("change"));
  }

  /** The last page may be partly empty, so that pages stay on round times. @param {number} pages */
  turn(pages) {
    const start = tidy(this.start + pages * this.pageSeconds);
    if (start < this.#recording.duration) this.set({ start });
  }

  /** Move without running off the end. @param {number} start */
  slideTo(start, pageSeconds = this.pageSeconds) {
    const last = this.#recording.duration - pageSeconds;
    const limit = pageSeconds === this.pageSeconds ? Math.max(last, this.start) : last;
    this.set({ start: Math.min(start, limit), pageSeconds });
  }

  /** @param {number} pageSeconds @param {number} [anchor] The time that stays where it is. */
  zoomTo(pageSeconds, anchor = this.start) {
    const seconds = this.#possibleLength(pageSeconds);
    this.slideTo(anchor - ((anchor - this.start) / this.pageSeconds) * seconds, seconds);
  }

  /** Bring a span on screen, in the middle unless it is comfortably there. @param {Span} span */
  reveal({ start, end }) {
    const margin = this.pageSeconds / 10;
    if (start >= this.start + margin && end <= this.end - margin) return;
    this.slideTo(Math.min((start + end - this.pageSeconds) / 2, start - margin));
  }

  /** @param {number} seconds */
  #possibleLength(seconds) {
    const { sfreq, duration } = this.#recording;
    return Math.min(Math.max(seconds, FEWEST_SAMPLES / sfreq), duration);
  }

  #keepInside() {
    const { sfreq, duration } = this.#recording;
    this.pageSeconds = this.#possibleLength(this.pageSeconds);
    this.start = clamp(this.start, 0, duration - 1 / sfreq);
  }

  #remember() {
    const kept = (/** @type {string[]} */ names) =>
      Object.fromEntries(Object.entries(this).filter(([name]) => names.includes(name)));
    remember(`view-1:${this.#key}`, kept(KEPT_BY_RECORDING));
    remember("view-1", kept(KEPT_FOR_ALL));
  }
}
