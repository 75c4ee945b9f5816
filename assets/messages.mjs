/** Toasts, which pass, and banners, which stay until they are answered. */

import { byId, element } from "./dom.mjs";

const INFO_MS = 5000;
const MOST_TOASTS = 3;

/**
 * An error stays until it is dismissed. A message replaces an earlier one on the same topic.
 * @param {string} text @param {"info" | "error"} [level]
 */
export function tell(text, level = "info", topic = text) {
  const toasts = byId("toasts");
  for (const shown of [...toasts.children]) {
    if (shown.dataset.topic === topic) shown.remove();
  }
  const toast = element("div", { className: `toast ${level}` }, element("span", {}, text));
  toast.dataset.topic = topic;
  if (level === "error") {
    toast.role = "alert";
    toast.append(element("button", { onclick: () => toast.remove() }, "Dismiss"));
  } else {
    setTimeout(() => toast.remove(), INFO_MS + 30 * text.length);
  }
  toasts.append(toast);
  if (toasts.children.length > MOST_TOASTS) {
    (toasts.querySelector(".info") ?? toasts.firstChild).remove();
  }
}

/** @param {any} error */
export const tellError = (error) => tell(error.message, "error");

export function dismissErrors() {
  for (const toast of byId("toasts").querySelectorAll(".error")) toast.remove();
}

/** @param {string} text @param {Record<string, () => unknown>} [answers] By their buttons' text. */
export function showBanner(text, answers = { Dismiss() {} }) {
  const banner = element("div", { className: "banner", role: "alert" }, element("span", {}, text));
  for (const [title, run] of Object.entries(answers)) {
    const onclick = () => Promise.resolve(run()).then(() => banner.remove(), tellError);
    banner.append(element("button", { onclick }, title));
  }
  return byId("banners").appendChild(banner);
}
