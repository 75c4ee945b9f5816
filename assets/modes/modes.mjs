/** A mode takes over some keys, and shows them in a bar above the traces. */

import { runCommand } from "../commands/dispatch.mjs";
import { byId, element, setText } from "../dom.mjs";

/** @import { Command } from "../types.mjs" */
/** @import { View } from "../view.mjs" */

/**
 * @typedef {object} Mode
 * @property {Command[]} commands
 * @property {() => string} status
 * @property {boolean} canLeave
 * @property {(signal: AbortSignal) => void} begin The signal is aborted when the mode is left.
 */

export class Modes {
  /** @type {Mode | null} */
  current = null;
  #stop = new AbortController();
  #view;

  /** @param {View} view */
  constructor(view) {
    this.#view = view;
    view.addEventListener("change", () => this.showStatus());
  }

  /** @param {Mode} mode */
  enter(mode) {
    this.leave();
    const leave = { title: "Leave", keys: ["Escape"], run: () => this.leave() };
    const buttons = [...mode.commands, ...(mode.canLeave ? [leave] : [])].map((command) =>
      element(
        "button",
        { onclick: () => runCommand(command) },
        element("kbd", {}, command.keys?.[0] ?? ""),
        command.title,
      ),
    );
    byId("mode-bar").replaceChildren(element("strong", { role: "status" }), ...buttons);
    byId("mode-bar").hidden = false;
    this.current = mode;
    this.#stop = new AbortController();
    mode.begin(this.#stop.signal);
    this.showStatus();
    byId("signal").focus();
  }

  leave() {
    this.#stop.abort();
    this.current = null;
    byId("mode-bar").hidden = true;
    this.#view.set({ question: null });
  }

  showStatus() {
    if (this.current) setText(byId("mode-bar").firstChild, this.current.status());
  }
}
