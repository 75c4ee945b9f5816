/** The printable report: rv/workspace/recording_report.py's, with pictures of the chosen pages. */

import { formatTime, shownClock } from "../clock.mjs";
import { byId, element } from "../dom.mjs";
import { tell } from "../messages.mjs";
import { pagePicture } from "../plot/export.mjs";
import { post } from "../server.mjs";
import { describeDisplay } from "./description.mjs";

/** @import { Panels } from "../panels/bridge.mjs" */
/** @import { Commands, Viewer } from "../types.mjs" */

/** @typedef {{start: number, time: string, caption: string, picture: string}} ChosenPage */

// The server takes requests of up to 32 MB.
const MOST_BYTES = 30e6;

/** @param {Viewer} viewer @param {Panels} panels @returns {Commands} */
export function reportCommands(viewer, panels) {
  const { work, plot, recording } = viewer;
  /** @type {ChosenPage[]} */
  let pages = [];
  /** Those of the last report that was printed or downloaded. @type {ChosenPage[]} */
  let taken = [];
  addEventListener("beforeunload", (event) => {
    if (pages.some((page) => !taken.includes(page))) event.preventDefault();
  });

  /** @param {ChosenPage[]} chosen */
  function choose(chosen) {
    pages = chosen.toSorted((a, b) => a.start - b.start);
    panels.follow();
  }

  async function addPage() {
    const { start } = viewer.view;
    // Opening the panel changes the page's width, so its samples may still be on their way.
    while (plot.frame?.start !== start || byId("signal").ariaBusy === "true") {
      if (viewer.view.start !== start) throw new Error("That page was left before it had arrived.");
      await new Promise((drawn) => plot.addEventListener("drawn", drawn, { once: true }));
    }
    const clock = shownClock(viewer);
    const time = clock ? formatTime(start, 0, clock) : `${formatTime(start, 1, null)} s`;
    const caption = `From ${time}. ${describeDisplay(viewer)}`;
    const picture = await pagePicture(viewer, "png");
    if (pages.reduce((sum, page) => sum + page.picture.length, picture.length) > MOST_BYTES)
      throw new Error("The report is full. Remove a page, or print it and start another.");
    choose([
      ...pages.filter((page) => page.caption !== caption),
      { start, time, caption, picture },
    ]);
    tell(`The page from ${time} is in the report.`, "info", "report");
  }

  /** @returns {Promise<string>} The report as HTML. */
  async function compose() {
    await work.outbox.flush();
    const [display, sent] = [describeDisplay(viewer), pages];
    const response = await post(`${work.key}/report`, { display, pages: sent });
    taken = sent;
    return response.text();
  }

  async function print() {
    const srcdoc = await compose();
    byId("printed-report")?.remove();
    const frame = element("iframe", { id: "printed-report", title: "Report", srcdoc, inert: true });
    frame.onload = () => frame.contentWindow.print();
    document.body.append(frame);
  }

  async function download() {
    const href = URL.createObjectURL(new Blob([await compose()], { type: "text/html" }));
    const name = `${recording.name.replace(/\.[^.]*$/, "")}_report.html`;
    element("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  /** @type {WeakMap<HTMLElement, ChosenPage[]>} */
  const listed = new WeakMap();
  panels.fillers.reportPages = (into) => {
    if (listed.get(into) === pages) return;
    listed.set(into, pages);
    const entries = pages.map((page) => {
      const onclick = () => choose(pages.filter((other) => other !== page));
      const ariaLabel = `Remove the page from ${page.time}`;
      const remove = element("button", { className: "link", onclick, ariaLabel }, "Remove");
      return element("div", {}, `Page from ${page.time} `, remove);
    });
    into.replaceChildren(...entries);
  };

  return {
    addReportPage: { title: "Add this page to the report", keys: ["Shift+C"], run: addPage },
    printReport: { title: "Print the report", keys: ["Ctrl+P"], run: print },
    downloadReport: { title: "Download the report", run: download },
  };
}
