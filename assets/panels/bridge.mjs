/** Between the page's own state and the Dash components of rv/app/panels. */

import { byId } from "../dom.mjs";
import { dismissErrors } from "../messages.mjs";

/**
 * A value that panels can follow and, if it has `set`, change.
 * @typedef {{get: () => unknown, set?: (value: any) => void, stamp?: () => unknown}} Binding
 * `stamp` is a cheap stand-in for comparing a large value.
 */

// A panel follows a little late, so that React never runs during a page turn.
const FOLLOW_AFTER_MS = 80;

const dashHasStarted = new Promise((resolve) => {
  const observer = new MutationObserver(() => check());
  const check = () => {
    if (!byId("menu")) return;
    observer.disconnect();
    resolve(undefined);
  };
  observer.observe(document.documentElement, { childList: true, subtree: true });
  check();
});

/** @param {string | object} id @param {object} props */
export async function setProps(id, props) {
  await dashHasStarted;
  /** @type {any} */ (window).dash_clientside.set_props(id, props);
}

/** Dispatches "change" when another panel opens. */
export class Panels extends EventTarget {
  /** @type {string | null} */
  open = null;
  /** @type {(name: string) => Binding | undefined} */
  binding = () => undefined;
  /**
   * Each fills the elements with a `data-fill` of its name.
   * @type {Record<string, (into: HTMLElement) => void>}
   */
  fillers = {};
  /** What each follower was last given, or has last set. @type {WeakMap<Element, unknown>} */
  #given = new WeakMap();
  #timer = 0;
  #key;

  /** @param {string | null} key Of the session; null on the start screen. */
  constructor(key) {
    super();
    this.#key = key;
    dashHasStarted.then(() => {
      new MutationObserver(() => this.follow()).observe(byId("panel-body"), {
        childList: true,
        subtree: true,
      });
      // Another attempt outdates the errors of the last one.
      byId("panel").addEventListener("click", (/** @type {any} */ { target }) => {
        if (target.closest("button")) dismissErrors();
      });
      byId("panel").addEventListener(
        "keydown",
        (/** @type {any} */ { key }) => key === "Enter" && dismissErrors(),
        true,
      );
    });
  }

  /** @param {string | null} name */
  flip(name) {
    const closed = this.#key ? null : "recordings";
    return this.show(!name || name === this.open ? closed : name);
  }

  /** @param {string | null} name */
  async show(name) {
    this.open = name;
    await dashHasStarted;
    byId("panel").ariaBusy = "true";
    await setProps("open-panel", { data: { name, key: this.#key } });
    document.body.dataset.panel = name ?? "";
    for (const button of byId("menu").querySelectorAll("[data-command=panel]")) {
      const isOpen = JSON.parse(button.dataset.argument) === name;
      button.ariaPressed = String(isOpen);
      if (isOpen) byId("panel-title").textContent = button.textContent;
    }
    byId(name ? "panel" : "signal").focus();
    this.dispatchEvent(new Event("change"));
  }

  /** Bring the open panel up to date, soon. */
  follow() {
    if (!this.open) return;
    if (this.#timer) return;
    this.#timer = setTimeout(() => {
      this.#timer = 0;
      for (const follower of byId("panel-body").querySelectorAll("[data-follows]"))
        this.#give(follower);
      for (const into of byId("panel-body").querySelectorAll("[data-fill]"))
        this.fillers[into.dataset.fill]?.(into);
      byId("panel").ariaBusy = String(!byId(`${this.open}-panel`));
      if (document.activeElement === byId("panel"))
        byId(`${this.open}-panel`)?.querySelector("[data-takes-focus]")?.focus();
    }, FOLLOW_AFTER_MS);
  }

  /** Put a value back, over what was typed into its control. @param {string} name */
  giveAgain(name) {
    this.#given.delete(byId("panel-body").querySelector(`[data-follows="${name}"]`));
    this.follow();
  }

  /** Take a bound control's value, unless it only echoes what it was given. @param {string} name @param {unknown} value */
  take(name, value) {
    const follower = byId("panel-body").querySelector(`[data-follows="${name}"]`);
    const text = JSON.stringify(value);
    if (!follower || !this.#given.has(follower) || this.#given.get(follower) === text) return;
    this.#given.set(follower, text);
    this.binding(name)?.set?.(value);
    this.follow();
  }

  /** @param {HTMLElement} follower */
  #give(follower) {
    const { follows = "", target = "", prop = "" } = follower.dataset;
    const binding = this.binding(follows);
    if (!binding) return;
    const stamp = binding.stamp ? binding.stamp() : JSON.stringify(binding.get());
    const isFirst = !this.#given.has(follower);
    if (!isFirst && this.#given.get(follower) === stamp) return;
    this.#given.set(follower, stamp);
    if (!(isFirst && "changesOnly" in follower.dataset))
      setProps(JSON.parse(target), { [prop]: binding.get() });
  }
}
