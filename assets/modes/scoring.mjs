/** Giving fixed epochs a label each, with one key. */

/** @import { Viewer } from "../types.mjs" */
/** @import { Mode } from "./modes.mjs" */

/** Those that scorers know from other programs. @type {Record<string, string[]>} */
const OTHER_KEYS = { W: ["W"], REM: ["5", "R"] };

/** @param {Viewer} viewer @param {"sleep" | "labels"} kind @returns {Mode} */
export function scoringMode(viewer, kind) {
  const { view, work, recording } = viewer;
  const length = view.epochSeconds;
  const count = Math.ceil(recording.duration / length - 1e-9);
  const choices =
    kind === "sleep"
      ? recording.sleepStages.map((name, index) => ({ name, key: String(index) }))
      : work.state.labels.filter((label) => label.key);
  const epochAt = (/** @type {number} */ time) =>
    Math.min(Math.floor(time / length + 1e-9), count - 1);
  let epoch = epochAt(view.start);

  /** @param {string} label */
  const isScore = (label) =>
    choices.some(({ name }) => name === label) ||
    (kind === "sleep" && Boolean(work.label(label).stage));

  /** The label at the middle of each epoch that has one. */
  function scores() {
    const found = new Map();
    for (const { onset, duration, label } of work.marks.filter((mark) => isScore(mark.label))) {
      const middleOf = (/** @type {number} */ index) =>
        (index * length + Math.min((index + 1) * length, recording.duration)) / 2;
      for (
        let index = epochAt(onset);
        index < count && middleOf(index) < onset + duration;
        index += 1
      ) {
        if (middleOf(index) >= onset) found.set(index, label);
      }
    }
    return found;
  }

  /** @param {number} index */
  function goTo(index) {
    epoch = Math.min(Math.max(index, 0), count - 1);
    const start = epoch * length;
    view.set({ start, question: { start, end: start + length } });
  }

  /** @param {string} label */
  function score(label) {
    work.edit("score", { onset: epoch * length, duration: length, label });
    goTo(epoch + 1);
  }

  function goToUnscored() {
    const scored = scores();
    const order = Array.from({ length: count }, (_, index) => (epoch + 1 + index) % count);
    goTo(order.find((index) => !scored.has(index)) ?? epoch);
  }

  return {
    canLeave: true,
    commands: [
      ...choices.map(({ name, key }) => ({
        title: name,
        keys: [key, ...((kind === "sleep" && OTHER_KEYS[name]) || [])],
        run: () => score(name),
      })),
      { title: "Previous", keys: ["←"], run: () => goTo(epoch - 1) },
      { title: "Next", keys: ["→"], run: () => goTo(epoch + 1) },
      { title: "Next unscored", keys: ["U"], run: goToUnscored },
    ],
    status() {
      const scored = scores();
      return `Epoch ${epoch + 1} of ${count}: ${scored.get(epoch) ?? "not scored"} (${scored.size} scored)`;
    },
    begin(signal) {
      // A key must never score an epoch that is off the screen.
      const follow = () => {
        if ((epoch + 1) * length > view.start + 1e-6 && epoch * length < view.end) return;
        epoch = epochAt(view.start);
        view.set({ question: { start: epoch * length, end: (epoch + 1) * length } });
      };
      view.set({ pageSeconds: length });
      goTo(epoch);
      view.addEventListener("change", follow, { signal });
      work.addEventListener("change", () => viewer.modes.showStatus(), { signal });
    },
  };
}
