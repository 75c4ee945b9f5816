/** localStorage as JSON. A browser may refuse it, and RV then works without. */

/** @param {string} name @returns {any} */
export function recall(name) {
  try {
    return JSON.parse(localStorage.getItem(`rv:${name}`) ?? "null");
  } catch {
    return null;
  }
}

/** @param {string} name @param {unknown} value Null forgets it. */
export function remember(name, value) {
  try {
    if (value === null) localStorage.removeItem(`rv:${name}`);
    else localStorage.setItem(`rv:${name}`, JSON.stringify(value));
  } catch {
    // The value is still in memory.
  }
}

/** @param {string} prefix @returns {string[]} In order. */
export function namesFrom(prefix) {
  try {
    const names = Object.keys(localStorage).filter((name) => name.startsWith(`rv:${prefix}`));
    return names.map((name) => name.slice("rv:".length)).sort();
  } catch {
    return [];
  }
}
