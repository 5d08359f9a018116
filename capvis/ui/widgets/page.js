// What every page does in the browser: its address, its copy buttons and its text direction.

/** @typedef {{page: string, pages: string[], query: string, replaces: string}} Address */

/** @param {{data: {address: Address | null}}} component */
export default function mount({ data }) {
  if (data.address) fillInAddress(data.address);
  if (Reflect.get(window, "capvisPageReady")) return;
  Reflect.set(window, "capvisPageReady", true);
  document.addEventListener("click", copyOnClick);
  if (!navigator.language.startsWith("en")) keepLeftToRight();
}

/**
 * Writes the settings into a bare address. Streamlit would add an entry to the history for it.
 * @param {Address} address
 */
function fillInAddress({ page, pages, query, replaces }) {
  const last = location.pathname.replace(/\/$/, "").split("/").pop() ?? "";
  const current = [...new URLSearchParams(location.search)];
  const embed = current.filter(([name]) => name.startsWith("embed"));
  const settings = String(new URLSearchParams(current.filter((each) => !embed.includes(each))));
  // The visitor may have moved on since the server sent this.
  if ((pages.includes(last) ? last : pages[0]) !== page) return;
  if (settings && settings !== replaces) return;
  const filled = new URLSearchParams([...new URLSearchParams(query), ...embed]);
  history.replaceState(history.state, "", `?${filled}`);
}

/** @param {MouseEvent} event */
async function copyOnClick({ target }) {
  const button = target instanceof Element ? target.closest(".copyable button") : null;
  const code = button?.parentElement?.querySelector("code");
  if (!button || !code) return;
  const copied = await copy(code);
  button.textContent = copied ? "Copied" : "Press Ctrl-C";
  setTimeout(() => button.replaceChildren("Copy"), 2000);
}

/**
 * Copies an element's text. If that fails, the text is left selected.
 * @param {HTMLElement} code
 */
async function copy(code) {
  try {
    await navigator.clipboard.writeText(code.textContent ?? "");
    return true;
  } catch {
    // The clipboard API is missing on plain http, which is how a class reaches the app.
    getSelection()?.selectAllChildren(code);
    return document.execCommand("copy");
  }
}

/**
 * The page is in English, but Streamlit's sliders and menus take their direction from the browser's
 * language. React Aria, which draws them, reads this symbol in preference.
 */
function keepLeftToRight() {
  Reflect.set(window, Symbol.for("react-aria.i18n.locale"), "en-US");
  window.dispatchEvent(new Event("languagechange"));
}
