/** The keys in the Help panel, listed from the commands themselves. */

import { element } from "../dom.mjs";

/** @import { Commands } from "../types.mjs" */

const MODE_KEYS = "Review, scoring and revision show their own keys above the traces.";

/** @param {Record<string, Commands>} groups @param {HTMLElement} into */
export function fillShortcuts(groups, into) {
  if (into.children.length) return;
  for (const [heading, commands] of Object.entries(groups)) {
    const rows = Object.values(commands).flatMap(({ title, keys }) => {
      if (!keys) return [];
      const shown = keys.length > 3 ? [`${keys[0]} to ${keys.at(-1)}`] : keys;
      const caps = shown.map((key) => element("kbd", {}, key));
      return element("tr", {}, element("td", {}, ...caps), element("td", {}, title));
    });
    if (rows.length)
      into.append(
        element("section", {}, element("h3", {}, heading), element("table", {}, ...rows)),
      );
  }
  into.append(element("p", { className: "hint" }, MODE_KEYS));
}
