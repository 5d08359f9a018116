// Plays the recordings that a page holds, and fits the player into the room that a slide leaves.

/** @import { Options } from "../../../player/script/player.js" */

/**
 * One view of the player, as `player_script` in assets.py supplies it.
 * @typedef {{play: (root: ShadowRoot, options: Options) => void, style: string}} PlayerView
 */

const SMALLEST_PICTURE_HEIGHT = 120;

/**
 * Starts a player in a `.run` element, and returns a function that removes it.
 * @param {HTMLElement} run
 * @param {PlayerView} view
 * @param {Partial<Options>} [options]
 */
export function playRun(run, view, options = {}) {
  const host = /** @type {HTMLElement} */ (run.querySelector(".run-player"));
  // A shadow root keeps the player's class names apart from the page's.
  const root = host.shadowRoot ?? host.attachShadow({ mode: "open" });
  // Resizing inside the observer's own callback would be reported as an endless loop.
  const observer = new ResizeObserver(() => requestAnimationFrame(() => fitPlayer(run, host)));
  let isStopped = false;
  run.classList.remove("unavailable");
  Promise.all([...run.querySelectorAll("script")].map(readRecording)).then(
    (recordings) => {
      if (isStopped) return;
      const style = Object.assign(document.createElement("style"), { textContent: view.style });
      root.replaceChildren(style);
      view.play(root, { recordings, autoplay: true, keys: false, ...options });
      observer.observe(run);
      observer.observe(host);
      fitPlayer(run, host);
    },
    () => run.classList.add("unavailable"),
  );
  return () => {
    isStopped = true;
    observer.disconnect();
    root.replaceChildren();
  };
}

/**
 * Returns a recording's JSON, which is either in this element or in the file that it names.
 * Such a file is a script, because a page that was opened from a folder may not use `fetch`.
 * It supplies the JSON compressed with gzip, in base 64.
 * @param {HTMLScriptElement} source
 * @returns {Promise<string>}
 */
async function readRecording(source) {
  if (!source.text) {
    const src = source.dataset.file;
    const file = Object.assign(document.createElement("script"), { src, recording: "" });
    const loaded = new Promise((onload, onerror) => Object.assign(file, { onload, onerror }));
    document.head.append(file);
    await loaded;
    const bytes = Uint8Array.from(atob(file.recording), (character) => character.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    source.text = await new Response(stream).text();
  }
  return source.text;
}

/**
 * Returns whether the style sheet fits this element's page to the screen, so that it never scrolls.
 * @param {Element} element
 */
export const fitsScreen = (element) =>
  getComputedStyle(element).getPropertyValue("--fits-screen").trim() === "1";

/**
 * Sets the height of the player's pictures, so that the whole player is as tall as its place.
 * @param {HTMLElement} run
 * @param {HTMLElement} host
 */
function fitPlayer(run, host) {
  if (!fitsScreen(run) || !host.offsetHeight) {
    host.style.removeProperty("--capvis-height");
    return;
  }
  const current = Number.parseFloat(host.style.getPropertyValue("--capvis-height")) || 300;
  host.style.setProperty("--capvis-height", `${current}px`);
  const height = Math.max(SMALLEST_PICTURE_HEIGHT, current + run.clientHeight - host.offsetHeight);
  // The limit ends the adjustment even if the player's height does not follow this property.
  host.style.setProperty("--capvis-height", `${Math.min(height, run.clientHeight)}px`);
}
