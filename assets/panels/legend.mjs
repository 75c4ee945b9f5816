/** The list of rows in the Channels panel: hide, isolate and reorder. */

import { element } from "../dom.mjs";
import { flipHidden, isolate, moveRow, orderedRows } from "../plot/rows.mjs";

/** @import { Viewer } from "../types.mjs" */

/** Buttons are kept between calls, so that focus and double clicks survive. @param {Viewer} viewer @param {HTMLElement} into */
export function fillLegend(viewer, into) {
  const rows = orderedRows(viewer);
  const present = /** @type {HTMLElement[]} */ ([...into.children]);
  if (
    rows.length !== present.length ||
    rows.some(({ name }, place) => present[place].textContent !== name)
  ) {
    const focused = present.find((button) => button === document.activeElement)?.textContent;
    const buttons = rows.map(({ name }, place) => entry(viewer, name, place));
    into.replaceChildren(...buttons);
    buttons.find((button) => button.textContent === focused)?.focus();
  }
  rows.forEach(({ hidden, bad, type }, place) => {
    Object.assign(into.children[place], {
      ariaPressed: String(!hidden),
      title: type,
      className: bad ? "bad" : "",
    });
  });
}

/** @param {Viewer} viewer @param {string} name @param {number} place */
function entry(viewer, name, place) {
  return element(
    "button",
    {
      draggable: true,
      // The two clicks of a double click cancel out.
      onclick: () => flipHidden(viewer, name),
      ondblclick: () => isolate(viewer, name),
      ondragstart: (/** @type {DragEvent} */ event) =>
        event.dataTransfer?.setData("text/rv-row", name),
      ondragover: (/** @type {DragEvent} */ event) => event.preventDefault(),
      ondrop(/** @type {DragEvent} */ event) {
        const dragged = event.dataTransfer?.getData("text/rv-row");
        if (dragged) moveRow(viewer, dragged, place);
      },
      onkeydown(/** @type {KeyboardEvent} */ event) {
        const shift = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
        if (!event.altKey || !shift) return;
        event.preventDefault();
        moveRow(viewer, name, place + shift);
      },
    },
    name,
  );
}
