// A readout with a small curve of its history beside it.

import { element, Readout } from "./elements.js";

/** A headline number with a curve that is revealed step by step. */
export class Sparkline extends Readout {
  /**
   * @param {string} name
   * @param {number[]} heights one for each step, from 0 to 1
   * @param {number} steps how many a whole run takes
   * @param {number} level the height of the line to compare with
   */
  constructor(name, heights, steps, level) {
    super(name);
    const y = (/** @type {number} */ height) => (29 - 28 * height).toFixed(1);
    const points = heights.map((height, step) => `${step + 1},${y(height)}`);
    this.steps = steps;
    const picture = element("span", { class: "spark", "aria-hidden": "true" });
    const open = `<svg viewBox="0 0 ${steps} 30" preserveAspectRatio="none">`;
    picture.innerHTML = `${open}<path d="M0,${y(level)}H${steps}"/></svg>${open}<polyline points="0,${y(heights[0] ?? 0)} ${points.join(" ")}"/></svg>`;
    this.curve = /** @type {SVGElement} */ (picture.lastElementChild);
    if (heights.length) this.element.append(picture);
  }

  /**
   * Shows the curve as far as this step.
   * @param {number} steps how many have been taken
   */
  reveal(steps) {
    this.curve.style.clipPath = `inset(-2px ${100 - (100 * steps) / this.steps}% -2px 0)`;
  }
}
