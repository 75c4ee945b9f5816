/** Edits that the journal does not have yet. They outlive the tab, and are sent in order. */

import { namesFrom, recall, remember } from "./storage.mjs";

/** @import { Edit } from "./types.mjs" */

const RETRY_MS = 1000;

export class Outbox {
  /** Why the first edit could not be sent; empty while all is well. */
  problem = "";
  /** @type {{name: string, edit: Edit}[]} */
  #waiting;
  #prefix;
  #deliver;
  #onChange;
  #stamp = 0;
  /** @type {Promise<void> | null} */
  #flushing = null;

  /**
   * @param {string} name Edits that an earlier tab left under it are taken up.
   * @param {(edit: Edit) => Promise<void>} deliver Throws if the edit should be sent again.
   * @param {() => void} onChange
   */
  constructor(name, deliver, onChange) {
    this.#prefix = `edit-1:${name}:`;
    this.#waiting = namesFrom(this.#prefix)
      .map((stored) => ({ name: stored, edit: recall(stored) }))
      .filter(({ edit }) => edit);
    this.#deliver = deliver;
    this.#onChange = onChange;
    addEventListener("beforeunload", (event) => {
      if (this.problem) event.preventDefault();
    });
  }

  get edits() {
    return this.#waiting.map(({ edit }) => edit);
  }

  /** @param {Edit} edit */
  add(edit) {
    this.#stamp = Math.max(Date.now(), this.#stamp + 1);
    const name = `${this.#prefix}${this.#stamp}:${edit.id}`;
    remember(name, edit);
    this.#waiting.push({ name, edit });
    this.#onChange();
    this.flush();
  }

  /** Resolves when every edit is stored. */
  flush() {
    if (this.#waiting.length) this.#flushing ??= this.#sendAll();
    return this.#flushing ?? Promise.resolve();
  }

  async #sendAll() {
    while (this.#waiting.length) {
      const [{ name, edit }] = this.#waiting;
      try {
        await this.#deliver(edit);
        remember(name, null);
        this.#waiting.shift();
        this.problem = "";
        this.#onChange();
      } catch (/** @type {any} */ error) {
        this.problem = error.message;
        this.#onChange();
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    }
    this.#flushing = null;
  }
}
