/** The traces at rest, drawn by Plotly. It takes over from the canvas in one frame. */

import { byId, element } from "../dom.mjs";
import { clamp } from "../numbers.mjs";

/** @import { Frame } from "./frame.mjs" */
/** @import { Trace } from "./traces.mjs" */

const PLOTLY = "_dash-component-suites/plotly/package_data/plotly.min.js";
// Plotly cannot be interrupted, so it waits until the reader has stopped for a while.
const REST_MS = 600;
// A page is drawn as many small figures, one upon the other, so that a key never waits long.
const POINTS_A_LAYER = 6000;
// Between two, the browser rasterises the last one and falls idle.
const BETWEEN_LAYERS_MS = 50;
// Plotly gives a lower figure its default height.
const LEAST_HEIGHT = 10;

/** Plotly renders tags in names. @param {string} text */
export const plain = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** @param {Trace[]} traces */
export function plotlyTraces(traces) {
  return traces.map(({ row, x0, dx, y, colour, ghost }) => ({
    type: "scatter",
    mode: "lines",
    name: plain(ghost ? `${row.name} before cleaning` : row.name),
    x0,
    dx,
    y,
    line: { color: colour, width: 1 / devicePixelRatio, simplify: false },
    hoverinfo: "skip",
  }));
}

export class RestingPicture {
  /** @type {{frame: Frame, layers: Trace[][], drawn: number} | null} */
  #pending = null;
  #timer = 0;
  #isHeld = false;
  /** @type {Promise<any> | null} */
  #plotly = null;

  constructor() {
    for (const type of ["keydown", "wheel", "pointermove"])
      addEventListener(type, () => this.#wait(), true);
    for (const type of ["pointerdown", "pointerup", "pointercancel"]) {
      addEventListener(type, () => this.#wait(type === "pointerdown"), true);
    }
  }

  /** Load Plotly, unless a panel has already. @returns {Promise<any>} */
  plotly() {
    const loaded = () => /** @type {any} */ (window).Plotly;
    this.#plotly ??= new Promise((resolve, reject) => {
      if (loaded()) return resolve(loaded());
      const onload = () => resolve(loaded());
      const onerror = () => {
        this.#plotly = null;
        reject(new Error("Plotly could not be loaded."));
      };
      document.head.append(element("script", { src: PLOTLY, onload, onerror }));
    });
    return this.#plotly;
  }

  /**
   * Show the canvas now and, if these traces are final, the figures later.
   * @param {Frame} frame @param {Trace[] | null} traces
   */
  replace(frame, traces) {
    byId("signal").dataset.picture = "moving";
    byId("resting").classList.remove("building");
    this.#pending = traces && { frame, layers: inLayers(traces), drawn: 0 };
    this.#wait();
  }

  async #drawLayer() {
    const pending = this.#pending;
    // Without a connection the canvas simply stays.
    const Plotly = await this.plotly().catch(() => null);
    if (!Plotly || !pending || pending !== this.#pending) return;
    const { frame, layers } = pending;
    const container = byId("resting");
    if (pending.drawn === layers.length) return this.#takeOver(layers.length);
    if (!pending.drawn) for (const old of container.children) old.hidden = true;
    const figure = container.children[pending.drawn] ?? container.appendChild(element("div"));
    const traces = layers[pending.drawn];
    const [top, bottom] = bandOf(traces, frame.height);
    figure.style.top = `${top}px`;
    // Plotly draws before it returns; its promise waits for nothing that a static line needs.
    Plotly.react(figure, plotlyTraces(traces), layoutOf(frame, top, bottom), { staticPlot: true });
    figure.hidden = false;
    container.classList.add("building");
    pending.drawn += 1;
    this.#wait(this.#isHeld, BETWEEN_LAYERS_MS);
  }

  /** @param {number} count Of the figures that are in use. */
  #takeOver(count) {
    for (const spare of [...byId("resting").children].slice(count)) {
      /** @type {any} */ (window).Plotly.purge(spare);
      spare.remove();
    }
    this.#pending = null;
    byId("signal").dataset.picture = "resting";
    byId("resting").classList.remove("building");
  }

  #wait(isHeld = this.#isHeld, delay = REST_MS) {
    this.#isHeld = isHeld;
    clearTimeout(this.#timer);
    if (this.#pending && !isHeld) this.#timer = setTimeout(() => this.#drawLayer(), delay);
  }
}

/** Share traces among as few figures as will do, in order. @param {Trace[]} traces */
function inLayers(traces) {
  const points = traces.reduce((sum, { y }) => sum + y.length, 0);
  const count = clamp(Math.ceil(points / POINTS_A_LAYER), 1, Math.max(traces.length, 1));
  const edge = (/** @type {number} */ layer) => Math.round((layer * traces.length) / count);
  return Array.from({ length: count }, (_, layer) => traces.slice(edge(layer), edge(layer + 1)));
}

/**
 * Return the top and bottom of what traces cover. Each figure costs its area in every frame.
 * @param {Trace[]} traces @param {number} height
 */
function bandOf(traces, height) {
  let [top, bottom] = [height, 0];
  for (const { y } of traces) {
    for (const value of y) {
      if (value < top) top = value;
      if (value > bottom) bottom = value;
    }
  }
  top = clamp(Math.floor(top) - 2, 0, height);
  return [top, Math.max(Math.min(Math.ceil(bottom) + 2, height), top + LEAST_HEIGHT)];
}

/** @param {Frame} frame @param {number} top @param {number} bottom */
function layoutOf(frame, top, bottom) {
  return {
    width: frame.width,
    height: bottom - top,
    margin: { l: 0, r: 0, t: 0, b: 0 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    xaxis: { visible: false, range: [frame.start, frame.end] },
    yaxis: { visible: false, range: [bottom, top] },
  };
}
