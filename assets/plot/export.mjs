/** The page as a Plotly figure of its own, with its axes, marks and tracks, saved as a picture. */

import { element } from "../dom.mjs";
import { marksIn, scaleBars } from "./backdrop.mjs";
import { PROBABILITY } from "./colours.mjs";
import { plain, plotlyTraces } from "./resting.mjs";
import { timeTicks } from "./ticks.mjs";

/** @import { Viewer } from "../types.mjs" */
/** @import { Frame } from "./frame.mjs" */

/** @param {Viewer} viewer @param {"png" | "svg"} format */
export async function exportPage(viewer, format) {
  const { plot, recording } = viewer;
  const Plotly = await plot.resting.plotly();
  if (!plot.frame) return;
  const { width, height } = plot.frame.size;
  const options = { format, width, height: height + 20, scale: format === "png" ? 2 : 1 };
  const download = `${recording.name.replace(/\.[^.]*$/, "")}_${plot.frame.start.toFixed(0)}s.${format}`;
  const href = await Plotly.toImage(figureOf(viewer, plot.frame), options);
  element("a", { href, download }).click();
}

/** Heights are in pixels from the top of the traces, as on screen. @param {Viewer} viewer @param {Frame} frame */
function figureOf(viewer, frame) {
  const { plot, view, work } = viewer;
  const { palette } = plot;
  const shapes = [];
  const annotations = [];
  const note = { showarrow: false, font: { size: 10 } };
  for (const mark of marksIn(viewer, frame)) {
    const { colour, rejects } = work.label(mark.label);
    const [x0, x1] = [
      Math.max(mark.onset, frame.start),
      Math.min(mark.onset + mark.duration, frame.end),
    ];
    const bands = mark.channels.length ? frame.bandsOf(mark.channels) : [[frame.top, frame.height]];
    const style = {
      fillcolor: colour + (rejects ? "2b" : "0a"),
      line: { color: colour, width: 0.5 },
      layer: "below",
    };
    for (const [top, height] of bands) {
      shapes.push({
        type: "rect",
        x0,
        x1,
        y0: top - frame.top,
        y1: top - frame.top + height,
        ...style,
      });
    }
    annotations.push({
      ...note,
      text: plain(mark.label),
      x: x0,
      y: 0,
      xanchor: "left",
      yanchor: "bottom",
    });
  }
  let bottom = frame.height - 6;
  for (const { pixels, text } of scaleBars(viewer, frame)) {
    const x = frame.time(frame.right - 8);
    shapes.push({
      type: "line",
      x0: x,
      x1: x,
      y0: bottom,
      y1: bottom - pixels,
      line: { color: palette.accent },
    });
    annotations.push({
      ...note,
      text,
      x,
      y: bottom - pixels / 2,
      xanchor: "right",
      bgcolor: palette.background,
    });
    bottom -= pixels + 6;
  }

  const tracks = frame.strips.filter((strip) =>
    work.state.tracks.some(({ id }) => id === strip.id),
  );
  const rows = frame.pitch ? frame.visibleRows() : [];
  const names = [
    ...rows,
    ...tracks.map(({ name, top, height }) => ({ name, y: top + height / 2 })),
  ];
  const ticks = timeTicks(frame, view.startClock);
  return {
    data: [
      ...plotlyTraces(plot.traces),
      ...tracks.flatMap((strip) => heatmapOf(viewer, frame, strip)),
    ],
    layout: {
      margin: { l: frame.left, r: frame.size.width - frame.right, t: frame.top, b: 40 },
      paper_bgcolor: palette.background,
      plot_bgcolor: palette.background,
      font: { color: palette.text, size: 10 },
      showlegend: false,
      shapes,
      annotations,
      xaxis: {
        title: { text: view.clock ? "Clock" : "Time (s)" },
        range: [frame.start, frame.end],
        tickvals: ticks.map(({ time }) => time),
        ticktext: ticks.map(({ text }) => text),
        gridcolor: palette.grid,
        zeroline: false,
      },
      yaxis: {
        range: [frame.axis - frame.top, 0],
        tickvals: names.map(({ y }) => y - frame.top),
        ticktext: names.map(({ name }) => plain(name)),
        showgrid: false,
        zeroline: false,
      },
    },
  };
}

/** @param {Viewer} viewer @param {Frame} frame @param {import("./frame.mjs").Strip} strip */
function heatmapOf({ plot }, frame, { id, top, height }) {
  const page = plot.strips.pages.get(id);
  if (!page) return [];
  const dx = page.source.step / page.source.rate;
  const edges = Array.from({ length: page.rows.length + 1 }, (_, row) => row / page.rows.length);
  return {
    type: "heatmap",
    z: page.rows.map((row) => [...row]),
    x0: (page.first + 0.5) * dx,
    dx,
    y: edges.map((share) => top - frame.top + share * height),
    zmin: 0,
    zmax: 1,
    colorscale: PROBABILITY.map((colour, index) => [
      index / (PROBABILITY.length - 1),
      `rgb(${colour})`,
    ]),
    showscale: false,
  };
}
