// Paints one particle's lattice as it fills in.

/** @import { Forest } from "./forest.js" */
import { clamp, Surface } from "./elements.js";

// In cells.
const BAND_GAP = 2;
// In CSS pixels. A lattice whose cells would be smaller is wrapped, if that enlarges them enough.
const LEGIBLE_CELL = 4;

/**
 * Returns the layout that fits a lattice in a box. A long one is wrapped into bands, like text.
 * @param {number} rows
 * @param {number} columns
 * @param {number} width in the screen's own pixels, as is the cell's size in the result
 * @param {number} height
 * @param {number} density
 */
export function wrap(rows, columns, width, height, density) {
  /** @param {number} bands */
  const layoutOf = (bands) => {
    const across = Math.ceil(columns / bands);
    const down = bands * (rows + BAND_GAP) - BAND_GAP;
    const fit = Math.min(width / across, height / down, 64 * density);
    return { bands: Math.ceil(columns / across), across, cell: fit >= 5 ? Math.floor(fit) : fit };
  };
  const whole = layoutOf(1);
  if (whole.cell >= LEGIBLE_CELL * density) return whole;
  const wrapped = Array.from({ length: 16 }, (_, index) => layoutOf(index + 1));
  const best = wrapped.reduce((one, other) => (other.cell > one.cell ? other : one));
  return best.cell >= 1.5 * whole.cell ? best : whole;
}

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
    this.layout = { bands: 1, across: this.run.columns, cell: 0 };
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

  /** Matches the canvas to its box, and lays the cells out in it. */
  measure() {
    super.measure();
    const room = this.canvas.height - 1.6 * this.em * this.density;
    const { shownRows, columns } = this.run;
    this.layout = wrap(shownRows, columns, this.canvas.width, room, this.density);
  }

  /**
   * Draws the lattice of a line of nodes.
   * @param {number[]} line
   * @param {number} built the number of columns to show, with a fraction for one that is appearing
   * @param {number} shared how many of them all particles have in common
   */
  draw(line, built, shared) {
    if (line !== this.line) this.paintOnes(line);
    const { bands, across, cell } = this.layout;
    const ctx = this.clear();
    if (!(cell > 0)) return;
    const pitch = cell * (this.run.shownRows + BAND_GAP);
    for (let band = 0; band < bands; band++) {
      // In the screen's own pixels, so that every cell is the same size and has sharp edges.
      ctx.setTransform(1, 0, 0, 1, 0, Math.round(band * pitch));
      this.drawBand(band * across, built, Math.min(shared, built));
    }
    if (!shared) return;
    const bottom = (bands * pitch - BAND_GAP * cell) / this.density;
    ctx.setTransform(this.density, 0, 0, this.density, 0, 0);
    ctx.fillText("shared by all particles", 0, bottom + 1.3 * this.em);
  }

  /**
   * Draws the band that starts at column `first`, and outlines its columns that all particles share.
   * @param {number} first
   * @param {number} built
   * @param {number} shared
   */
  drawBand(first, built, shared) {
    const { ctx, density } = this;
    const { across, cell } = this.layout;
    const rows = this.run.shownRows;
    /** @param {number} column */
    const x = (column) => Math.round(cell * clamp(column - first, 0, across));
    const [width, height, front] = [x(this.run.columns), cell * rows, x(built)];
    ctx.save();
    if (cell >= 5) this.clipToCells(width, height);
    ctx.globalAlpha = 0.035;
    ctx.fillRect(front, 0, width - front, height);
    ctx.globalAlpha = 0.11;
    ctx.fillRect(0, 0, front, height);
    ctx.globalAlpha = 1;
    ctx.imageSmoothingEnabled = cell < 2;
    if (front) ctx.drawImage(this.ones, first, 0, front / cell, rows, 0, 0, front, height);
    ctx.restore();
    if (shared <= first) return;
    ctx.lineWidth = 2 * density;
    const inside = Math.max(x(shared) - 2 * density, density);
    ctx.strokeRect(density, density, inside, height - 2 * density);
  }

  /**
   * Leaves a gap around each cell. Clearing the gaps afterwards would nest a layer for each in a
   * printed PDF, which readers then show as a blank page.
   * @param {number} width
   * @param {number} height
   */
  clipToCells(width, height) {
    const { cell } = this.layout;
    const side = cell - Math.ceil(cell / 14);
    const [rows, columns] = [new Path2D(), new Path2D()];
    for (let y = 0; y < height; y += cell) rows.rect(0, y, width, side);
    for (let x = 0; x < width; x += cell) columns.rect(x, 0, side, height);
    this.ctx.clip(rows);
    this.ctx.clip(columns);
  }
}
