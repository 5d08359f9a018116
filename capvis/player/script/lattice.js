// Paints one particle's lattice as it fills in.

/** @import { Forest } from "./forest.js" */
import { Surface } from "./elements.js";

/** The overview's picture of the chosen particle's lattice. */
export class Lattice extends Surface {
  /** @param {Forest} forest */
  constructor(forest) {
    super({ class: "lattice", role: "img", "aria-label": "The chosen particle's lattice" });
    this.forest = forest;
    this.run = forest.run;
    // One pixel for each cell.
    this.ones = document.createElement("canvas");
    /** @type {number[]} */
    this.line = [];
  }

  /**
   * Paints the 1s of a line's lattice on the offscreen canvas.
   * @param {number[]} line
   */
  paintOnes(line) {
    const { shownRows, columns, width } = this.run;
    this.line = line;
    this.ones.width = columns;
    this.ones.height = shownRows;
    const ctx = /** @type {CanvasRenderingContext2D} */ (this.ones.getContext("2d"));
    const image = ctx.createImageData(columns, shownRows);
    for (let column = 0; column < Math.min(columns, line.length * width); column++) {
      const node = line[Math.floor(column / width)];
      for (let row = 0; row < shownRows; row++) {
        image.data[4 * (row * columns + column) + 3] =
          255 * this.forest.cell(node, row, column % width);
      }
    }
    ctx.putImageData(image, 0, 0);
    ctx.globalCompositeOperation = "source-in";
    ctx.fillStyle = this.forest.colour(line[0] ?? 0);
    ctx.fillRect(0, 0, columns, shownRows);
  }

  /**
   * Draws the lattice of a line of nodes.
   * @param {number[]} line
   * @param {number} built the number of columns to show, with a fraction for one that is appearing
   * @param {number} shared how many of them all particles have in common
   */
  draw(line, built, shared) {
    if (line !== this.line) this.paintOnes(line);
    const { shownRows: rows, columns } = this.run;
    const ctx = this.clear();
    // In the screen's own pixels, so that every cell is the same size and has sharp edges.
    ctx.resetTransform();
    const room = this.canvas.height - 1.6 * this.em * this.density;
    const fit = Math.min(this.canvas.width / columns, room / rows, 64 * this.density);
    const cell = fit >= 5 ? Math.floor(fit) : fit;
    const [width, height] = [cell * columns, cell * rows];
    const front = Math.round(cell * built);
    if (!(cell > 0)) return;
    ctx.globalAlpha = 0.035;
    ctx.fillRect(front, 0, width - front, height);
    ctx.globalAlpha = 0.11;
    ctx.fillRect(0, 0, front, height);
    ctx.globalAlpha = 1;
    ctx.imageSmoothingEnabled = cell < 2;
    if (front) ctx.drawImage(this.ones, 0, 0, front / cell, rows, 0, 0, front, height);
    if (fit >= 5) {
      const gap = Math.ceil(cell / 14);
      for (let row = 1; row <= rows; row++) ctx.clearRect(0, row * cell - gap, width, gap);
      for (let at = 1; at <= columns; at++) ctx.clearRect(at * cell - gap, 0, gap, height);
    }
    ctx.scale(this.density, this.density);
    if (shared)
      this.markShared((cell * Math.min(shared, built)) / this.density, height / this.density);
  }

  /**
   * Outlines and labels the columns that all particles share.
   * @param {number} width
   * @param {number} height
   */
  markShared(width, height) {
    const ctx = this.ctx;
    ctx.lineWidth = 2;
    ctx.strokeRect(1, 1, Math.max(width - 2, 1), height - 2);
    ctx.textAlign = "left";
    ctx.fillText("shared by all particles", 0, height + 1.3 * this.em);
  }
}
