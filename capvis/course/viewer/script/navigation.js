// What a key press or a turn of the slide means. Nothing here touches the page.

/** @typedef {1 | -1} Direction */
/** @typedef {Pick<KeyboardEvent, "key" | "code" | "altKey" | "ctrlKey" | "metaKey" | "shiftKey">} Key */

/** @type {{[key: string]: Direction}} */
const DIRECTIONS = { PageDown: 1, ArrowRight: 1, PageUp: -1, ArrowLeft: -1 };

/**
 * Returns the direction in which a key turns the slides, or null if it does not.
 * @param {Key} press
 * @param {{pageKeys: boolean, arrowKeys: boolean}} available The keys that have no other use now.
 */
export function directionOf(press, { pageKeys, arrowKeys }) {
  if (press.altKey || press.ctrlKey || press.metaKey || press.shiftKey) return null;
  const isAvailable = press.key.startsWith("Page") ? pageKeys : arrowKeys;
  return (isAvailable && DIRECTIONS[press.key]) || null;
}

/**
 * Returns the slide that a link's number opens. A number past the end opens the last slide.
 * @param {number} wanted
 * @param {number} last
 */
export const slideWithin = (wanted, last) => (wanted > 0 ? Math.min(Math.floor(wanted), last) : 0);

/**
 * Returns the name of the label that the forward button shows.
 * @param {number} slide
 * @param {number} last
 * @param {boolean} presenting
 */
export function forwardLabel(slide, last, presenting) {
  if (slide === 0) return presenting ? "reveal" : "submit";
  return slide < last ? "next" : "leave";
}
