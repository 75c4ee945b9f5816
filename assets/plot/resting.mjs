/** The traces at rest, as a Plotly figure. It takes over from the canvas in one frame. */

import { byId, element } from "../dom.mjs";

/** @import { Frame } from "./frame.mjs" */
/** @import { Trace } from "./traces.mjs" */

const PLOTLY = "/_dash-component-suites/plotly/package_data/plotly.min.js";
// Plotly cannot be interrupted, so it waits until the reader has stopped for a while.
const REST_MS = 600;
// If pages come at a pace that it would get in the way of, it lets the next one pass first.
const SLOWEST_PACE_MS = 1400;
const PACE_MARGIN_MS = 300;

/** Plotly renders tags in names. @param {string} text */
export const plain = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** @param {Trace[]} traces */
export function plotlyTraces(traces) {
  return traces.map(({ row, x0, dx, y, colour, ghost }) => ({
    type: "scatter",
    mode: "lines",
    name: plain(ghost ? `${row.name} with blinks` : row.name),
    x0,
    dx,
    y,
    line: { color: colour, width: 1 / devicePixelRatio, simplify: false },
    hoverinfo: "skip",
  }));
}

export class RestingPicture {
  /** @type {(() => Promise<void>) | null} */
  #pending = null;
  #timer = 0;
  #isHeld = false;
  #replacedAt = -Infinity;
  #delay = REST_MS;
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
   * Show the canvas now and, if these traces are final, the figure later.
   * @param {Frame} frame @param {Trace[] | null} traces
   */
  replace(frame, traces) {
    const pace = performance.now() - this.#replacedAt;
    this.#replacedAt = performance.now();
    this.#delay = pace < SLOWEST_PACE_MS ? Math.max(pace + PACE_MARGIN_MS, REST_MS) : REST_MS;
    byId("signal").dataset.picture = "moving";
    const draw = async () => {
      // Without a connection the canvas simply stays.
      const Plotly = await this.plotly().catch(() => null);
      if (!Plotly || !traces || this.#pending !== draw) return;
      this.#pending = null;
      const layout = {
        width: frame.width,
        height: frame.height,
        margin: { l: 0, r: 0, t: 0, b: 0 },
        paper_bgcolor: "rgba(0,0,0,0)",
        plot_bgcolor: "rgba(0,0,0,0)",
        showlegend: false,
        xaxis: { visible: false, range: [frame.start, frame.end] },
        yaxis: { visible: false, range: [frame.height, 0] },
      };
      await Plotly.react(byId("resting"), plotlyTraces(traces), layout, { staticPlot: true });
      if (!this.#pending) byId("signal").dataset.picture = "resting";
    };
    this.#pending = draw;
    this.#wait();
  }

  #wait(isHeld = this.#isHeld) {
    this.#isHeld = isHeld;
    clearTimeout(this.#timer);
    if (this.#pending && !isHeld) this.#timer = setTimeout(this.#pending, this.#delay);
  }
}
