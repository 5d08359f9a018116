// For a page of its own, which is either alone in a window or in a frame of a notebook or a deck.

// This is null in a window, and also in a frame whose host has another origin.
const frame = /** @type {HTMLElement | null} */ (frameElement);

/**
 * Takes the host's text colour, and keeps the frame as tall as this page.
 * @param {HTMLElement} frame
 */
function blendIn(frame) {
  const { style } = document.documentElement;
  // The host's own text colour suits its background. That shows through only if the frame and its
  // page have the same colour scheme.
  style.background = "none";
  style.colorScheme = frame.style.colorScheme = "light";
  const followHost = () => style.setProperty("--host-colour", getComputedStyle(frame).color);
  followHost();
  // No event reports a change of theme while a notebook has the cell scrolled out of view.
  setInterval(followHost, 300);
  new ResizeObserver(() => {
    const height = document.body.offsetHeight;
    if (height) frame.style.height = `${height + 1}px`;
  }).observe(document.body);
}

/**
 * Gives the host, such as a slide deck, a clicker's key that the player has no more use for.
 * @param {KeyboardEvent} event
 */
function passToHost(event) {
  const { key, code, keyCode, target } = event;
  const isPageKey = key.startsWith("Page");
  const isArrow = key.startsWith("Arrow") && !(target instanceof HTMLInputElement);
  if (!(isPageKey || isArrow) || event.altKey || event.ctrlKey || event.metaKey) return;
  // Decks still read the deprecated `keyCode` and `which`.
  const options = { key, code, keyCode, which: keyCode, bubbles: true, cancelable: true };
  const used = frame?.dispatchEvent(new KeyboardEvent("keydown", options)) === false;
  if (used) event.preventDefault();
  // Later presses must reach the deck directly. With another origin, only this much is possible.
  if (used || isPageKey) {
    frame?.blur();
    parent.focus();
  }
}

document.getElementById("still")?.remove();
if (frame) blendIn(frame);
else document.body.style.setProperty("--height", "clamp(200px, 100vh - 19rem, 50rem)");
if (parent !== window) addEventListener("keydown", passToHost);
