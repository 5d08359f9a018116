// Small helpers for building the page and painting on it.

import { isPrinting } from "./screen.js";

// About 300 dots per inch.
const PRINT_DENSITY = 3;

/**
 * Creates an element. Children that are strings stay text.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/**
 * Sets an element's text, unless it is unchanged, which would cause a needless layout.
 * @param {Element} target
 * @param {string} text
 */
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// It shows equally on a light page and on a dark one.
export const GREY = "#868b94";

const ICONS = {
  play: "M7 4l13 8-13 8z",
  pause: "M6 4h4v16H6zM14 4h4v16h-4z",
  replay: "M12 6V2L6 7l6 5V8.5a5 5 0 1 1-5 5H4.5A7.5 7.5 0 1 0 12 6z",
  back: "M5 5h2.5v14H5zM19 5v14L9 12z",
  next: "M16.5 5H19v14h-2.5zM5 5v14l10-7z",
  up: "M12 7l7 8-2 1.6-5-5.6-5 5.6L5 15z",
  down: "M12 17l7-8-2-1.6-5 5.6-5-5.6L5 9z",
  left: "M7 12l8 7 1.6-2-5.6-5 5.6-5L15 5z",
  right: "M17 12l-8 7-1.6-2 5.6-5-5.6-5L9 5z",
};

/**
 * Returns the SVG markup of an icon.
 * @param {keyof typeof ICONS} name
 */
export const icon = (name) =>
  `<svg viewBox="0 0 24 24" aria-hidden="true"><path d="${ICONS[name]}"/></svg>`;

/**
 * Creates a button that shows an icon and has an accessible label.
 * @param {keyof typeof ICONS} name
 * @param {string} label
 * @param {() => void} action
 */
export function iconButton(name, label, action) {
  const button = element("button", { type: "button", "aria-label": label, title: label });
  button.innerHTML = icon(name);
  button.addEventListener("click", action);
  return button;
}

/** A canvas that fills its box, with one pixel for each of the screen's. */
export class Surface {
  /** @param {Record<string, string>} attributes */
  constructor(attributes) {
    this.canvas = element("canvas");
    this.box = element("div", attributes, this.canvas);
    this.box.classList.add("surface");
    this.ctx = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    this.width = 0;
    this.height = 0;
    this.density = 1;
    // The page's text colour and font, so that pictures follow its theme.
    this.textColour = "";
    this.font = "";
    this.em = 14;
  }

  /** Matches the canvas to its box's size, colour and font. */
  measure() {
    const style = getComputedStyle(this.box);
    this.textColour = style.color;
    this.em = Number.parseFloat(style.fontSize);
    this.font = `${style.fontSize} ${style.fontFamily}`;
    this.width = this.box.clientWidth;
    this.height = this.box.clientHeight;
    this.density = isPrinting() ? PRINT_DENSITY : devicePixelRatio;
    this.canvas.width = Math.round(this.width * this.density);
    this.canvas.height = Math.round(this.height * this.density);
  }

  /** Clears the canvas, and returns its context, scaled to CSS pixels. */
  clear() {
    const ctx = this.ctx;
    ctx.setTransform(this.density, 0, 0, this.density, 0, 0);
    ctx.clearRect(0, 0, this.width + 1, this.height + 1);
    ctx.globalAlpha = 1;
    ctx.font = this.font;
    ctx.fillStyle = ctx.strokeStyle = this.textColour;
    return ctx;
  }
}

/** A headline number, with its name above and a note below. */
export class Readout {
  /** @param {string} name */
  constructor(name) {
    this.name = element("dt", {}, name);
    this.value = element("b");
    this.note = element("small");
    this.element = element("div", {}, this.name, element("dd", {}, this.value, this.note));
  }

  /**
   * Sets the value and the note.
   * @param {string} value
   * @param {string} note
   */
  show(value, note) {
    write(this.value, value);
    write(this.note, note);
  }
}

/**
 * Limits a value to a range, which is 0 to 1 by default.
 * @type {(value: number, low?: number, high?: number) => number}
 */
export const clamp = (value, low = 0, high = 1) => Math.min(high, Math.max(low, value));

/**
 * Interpolates linearly between two numbers.
 * @type {(from: number, to: number, share: number) => number}
 */
export const lerp = (from, to, share) => from + (to - from) * share;
