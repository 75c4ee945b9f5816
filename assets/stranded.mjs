/**
 * Unsaved edits as a file. The browser keeps them for one address, so this is how they reach an RV
 * that has come back on another port.
 */

import { element } from "./dom.mjs";
import { showBanner, tell } from "./messages.mjs";
import { counted } from "./numbers.mjs";

/** @import { Viewer } from "./types.mjs" */

const SUFFIX = ".rv-edits";
const FORMAT = 1;

/** @param {string} key */
const contentOf = (key) => key.split("-").at(-1);

/** @param {File} file */
export const holdsEdits = (file) => file.name.endsWith(SUFFIX);

/** Offer the download while edits cannot be delivered. @param {Viewer} viewer */
export function offerRescue({ recording, work }) {
  const text =
    "Unsaved edits wait in this browser until RV is back at this address. " +
    "If it has a new address, download them, and drop the file on the recording there.";
  function download() {
    const saved = { format: FORMAT, content: contentOf(work.key), edits: work.outbox.edits };
    const href = URL.createObjectURL(new Blob([JSON.stringify(saved)]));
    element("a", { href, download: recording.name + SUFFIX }).click();
  }

  /** @type {HTMLElement | null} */
  let banner = null;
  work.addEventListener("change", () => {
    if (work.outbox.problem && work.offline) {
      banner ??= showBanner(text, { "Download unsaved edits": download });
    } else if (!work.outbox.edits.length) {
      banner?.remove();
      banner = null;
    }
  });
}

/** Each edit has an id, so one that has arrived already is not made twice. @param {Viewer | null} viewer @param {File} file */
export async function takeEdits(viewer, file) {
  const saved = await new Response(file).json().catch(() => null);
  if (saved?.format > FORMAT) throw new Error(`${file.name} is from a newer RV. Upgrade RV.`);
  if (!Array.isArray(saved?.edits)) throw new Error(`${file.name} is damaged.`);
  if (!viewer || saved.content !== contentOf(viewer.work.key)) {
    throw new Error(`${file.name} holds edits of another recording. Open that one first.`);
  }
  for (const edit of saved.edits) viewer.work.outbox.add(edit);
  tell(`Taken up: ${counted(saved.edits.length, "edit")}.`);
}
