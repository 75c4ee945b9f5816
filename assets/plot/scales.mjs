/** Centring each trace, and choosing a scale at which it can be read. */

import { nice, quantile } from "../numbers.mjs";

/** @import { View } from "../view.mjs" */
/** @import { Row } from "./rows.mjs" */
/** @import { Page } from "./stream.mjs" */

const PROBES = 100;
// A row is this many times as high as a typical channel's usual excursion.
const HEADROOM = 3;
const FALLBACK = 100;
// New preprocessing changes the scale only if the old one is off by more than this factor.
const TOLERANCE = 2.5;

/** Return the level that a row's baseline stands for: its median. @param {Float32Array} values */
export function centreOf(values) {
  const middles = [];
  const stride = 2 * Math.max(Math.floor(values.length / PROBES / 2), 1);
  for (let index = 0; index + 1 < values.length; index += stride) {
    const middle = (values[index] + values[index + 1]) / 2;
    if (Number.isFinite(middle)) middles.push(middle);
  }
  return middles.length ? quantile(middles, 0.5) : 0;
}

/** @param {Float32Array} values @returns {[number, number]} */
export function rangeOf(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return low <= high ? [low, high] : [0, 0];
}

export class Scales {
  /** @type {Map<string, {scale: number, version: string}>} */
  #automatic = new Map();
  #view;

  /** @param {View} view */
  constructor(view) {
    this.#view = view;
  }

  /** @param {string} type @returns {number} Units a row. */
  of(type) {
    return this.#view.scales[type] ?? this.#automatic.get(type)?.scale ?? FALLBACK;
  }

  /**
   * Take the automatic scales from the first page that has signal. They then stay, so that
   * amplitudes compare across pages and montages.
   * @param {Page} page @param {Row[]} rows @param {string} version Of the preprocessing.
   */
  learn(page, rows, version) {
    for (const type of new Set(rows.filter((row) => row.unit).map((row) => row.type))) {
      const known = this.#automatic.get(type);
      if (known?.version === version) continue;
      const excursions = rows
        .filter((row) => row.type === type)
        .map((row) => excursionOf(page.rows[row.index]) * row.factor)
        .filter((excursion) => excursion > 0);
      if (!excursions.length) continue;
      const scale = nice(HEADROOM * quantile(excursions, 0.5));
      const stays = known && Math.abs(Math.log(scale / known.scale)) < Math.log(TOLERANCE);
      this.#automatic.set(type, { scale: stays ? known.scale : scale, version });
    }
  }

  forget() {
    this.#automatic.clear();
  }
}

/** @param {Float32Array} values */
function excursionOf(values) {
  const centre = centreOf(values);
  const distances = [];
  const stride = 2 * Math.floor(values.length / PROBES / 8) + 1;
  for (let index = 0; index < values.length; index += stride) {
    if (Number.isFinite(values[index])) distances.push(Math.abs(values[index] - centre));
  }
  return quantile(distances, 0.9);
}
