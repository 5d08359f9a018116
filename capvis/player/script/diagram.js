// The drawing code that the close-up's two pictures share.

/** @import { CloseUpRun } from "./recording.js" */
import { lerp, Surface } from "./elements.js";

/** A picture made of lattices, labels and curves. */
export class Diagram extends Surface {
  /**
   * @param {CloseUpRun} run
   * @param {Record<string, string>} attributes
   */
  constructor(run, attributes) {
    super({ role: "img", ...attributes });
    this.run = run;
  }

  /**
   * Returns a founder's colour.
   * @param {number} founder -1 before the first step
   */
  colour(founder) {
    return this.run.colours[founder % this.run.colours.length] ?? this.textColour;
  }

  /**
   * Draws a line of text.
   * @param {string} text
   * @param {number} x
   * @param {number} y of their middle
   * @param {CanvasTextAlign} align
   * @param {number} opacity
   */
  label(text, x, y, align, opacity, bold = false) {
    const ctx = this.ctx;
    ctx.font = bold ? `600 ${this.font}` : this.font;
    ctx.fillStyle = this.textColour;
    ctx.globalAlpha = opacity;
    ctx.textAlign = align;
    ctx.textBaseline = "middle";
    ctx.fillText(text, x, y);
  }

  /**
   * Fills the cells that `wanted` picks, in a block whose top left corner is at x and y.
   * @param {{x: number, y: number, cell: number}} block
   * @param {number} columns
   * @param {(row: number, column: number) => boolean} wanted
   * @param {string} colour
   * @param {number} opacity
   */
  fillCells({ x, y, cell }, columns, wanted, colour, opacity) {
    const { ctx, density } = this;
    const side = cell - (cell * density >= 4 ? Math.ceil((cell * density) / 14) / density : 0);
    const [left, top] = [Math.round(x * density) / density, Math.round(y * density) / density];
    ctx.fillStyle = colour;
    ctx.globalAlpha = opacity;
    for (let row = 0; row < this.run.rows; row++) {
      for (let column = 0; column < columns; column++) {
        if (wanted(row, column)) ctx.fillRect(left + column * cell, top + row * cell, side, side);
      }
    }
  }

  /**
   * Draws a lattice's cells. Rows may differ in length.
   * @param {{x: number, y: number, cell: number}} block
   * @param {string[]} rows
   * @param {string} colour
   * @param {number} opacity
   */
  drawCells(block, rows, colour, opacity) {
    const columns = Math.max(0, ...rows.map((cells) => cells.length));
    this.fillCells(
      block,
      columns,
      (row, at) => rows[row]?.[at] === "0",
      this.textColour,
      0.13 * opacity,
    );
    this.fillCells(block, columns, (row, at) => rows[row]?.[at] === "1", colour, opacity);
  }

  /**
   * Draws the first `share` of an S-shaped line. Its ends are level, or upright with `down`.
   * @param {[number, number]} from
   * @param {[number, number]} to
   * @param {{colour: string, width: number, opacity?: number, share?: number, down?: boolean}} style
   */
  curve([x0, y0], [x1, y1], { colour, width, opacity = 1, share = 1, down = false }) {
    if (!share || !opacity) return;
    const ctx = this.ctx;
    ctx.beginPath();
    for (let piece = 0; piece <= 16; piece++) {
      const along = (share * piece) / 16;
      const eased = along * along * (3 - 2 * along);
      ctx.lineTo(lerp(x0, x1, down ? eased : along), lerp(y0, y1, down ? along : eased));
    }
    ctx.strokeStyle = colour;
    ctx.lineWidth = width;
    ctx.globalAlpha = opacity;
    ctx.stroke();
  }
}

/**
 * Returns a strip with only its bottom rows, up to the fraction `drawn`.
 * @param {string[]} strip
 * @param {number} drawn from 0 to 1
 */
export function drawnSoFar(strip, drawn) {
  return strip.map((cells, row) => (strip.length - row <= drawn * strip.length + 0.5 ? cells : ""));
}
