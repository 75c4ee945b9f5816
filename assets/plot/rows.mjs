/** The rows of the current montage: their order, and which are shown. */

/** @import { Montage, Viewer } from "../types.mjs" */

/**
 * @typedef {object} Row
 * @property {number} index In the montage, and so in a page of the signal.
 * @property {string} name
 * @property {string[]} channels
 * @property {string} type
 * @property {string} unit Empty for triggers and the like, which are fitted to their row.
 * @property {number} factor From SI units to `unit`.
 * @property {boolean} bad
 * @property {boolean} hidden
 * @property {boolean} highlighted
 */

/** @param {Viewer} viewer @returns {Montage} */
export function currentMontage({ view, work }) {
  const { montages } = work.state;
  return montages.find((montage) => montage.name === view.montage) ?? montages[0];
}

/** @param {Viewer} viewer @returns {Row[]} All rows, hidden ones too, from the top. */
export function orderedRows(viewer) {
  const { view, work } = viewer;
  const montage = currentMontage(viewer);
  const hidden = new Set(view.hidden);
  const model = work.state.tracks.find((track) => track.id === "model");
  const used = new Set(view.highlightModel ? model?.channels : []);
  const rows = montage.derivations.map((channels, index) => {
    const name = montage.rows[index];
    const bad = channels.some((channel) => work.bads.has(channel));
    return {
      index,
      name,
      channels,
      ...work.state.channels[channels[0]],
      bad,
      hidden: [name, ...channels].some((part) => hidden.has(part)) || (bad && view.hideBads),
      highlighted: channels.every((channel) => used.has(channel)),
    };
  });
  const places = new Map(view.order.map((name, place) => [name, place]));
  const placeOf = (/** @type {Row} */ row) => places.get(row.name) ?? places.size + row.index;
  return rows.sort((a, b) => placeOf(a) - placeOf(b));
}

/** @param {Viewer} viewer */
export const shownRows = (viewer) => orderedRows(viewer).filter((row) => !row.hidden);

/** Show just these channels; none means all. @param {Viewer} viewer @param {string[]} names */
export function showOnly({ recording, view }, names) {
  const hidden = names.length ? recording.channelNames.filter((name) => !names.includes(name)) : [];
  view.set({ hidden, top: 0 });
}

/** @param {Viewer} viewer @param {string} name Of a row or a channel. */
export function flipHidden(viewer, name) {
  const { hidden } = viewer.view;
  const parts = [name, ...(orderedRows(viewer).find((row) => row.name === name)?.channels ?? [])];
  const rest = hidden.filter((other) => !parts.includes(other));
  viewer.view.set({ hidden: rest.length < hidden.length ? rest : [...hidden, name] });
}

/** Show one row alone or, if it is alone already, all. @param {Viewer} viewer @param {string} name */
export function isolate(viewer, name) {
  const others = orderedRows(viewer).filter((row) => row.name !== name);
  const isAlone = others.every((row) => row.hidden);
  viewer.view.set({ hidden: isAlone ? [] : others.map((row) => row.name), top: 0 });
}

/** @param {Viewer} viewer @param {string} name @param {number} place */
export function moveRow(viewer, name, place) {
  const others = orderedRows(viewer).flatMap((row) => (row.name === name ? [] : [row.name]));
  viewer.view.set({ order: others.toSpliced(Math.max(place, 0), 0, name) });
}
