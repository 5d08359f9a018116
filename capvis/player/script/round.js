// The close-up's main picture: particles, their weights, the draws and the copies.

import { Diagram, drawnSoFar } from "./diagram.js";
/** @import { CloseUpRun } from "./recording.js" */
/** @import { Particle, Scene } from "./scene.js" */
import { clamp, lerp } from "./elements.js";
import { layOut } from "./round-layout.js";

const CLASH = "#e03131";

/**
 * The close-up's picture of one iteration of the SMC loop. Positions are measured along and across
 * the particles' lanes, as round-layout.js describes.
 */
export class Round extends Diagram {
  /**
   * @param {CloseUpRun} run
   * @param {Particle[][]} generations
   */
  constructor(run, generations) {
    super(run, { class: "round", "aria-label": "The particles, their weights and their copies" });
    this.generations = generations;
    this.layout = layOut(this, run, 0);
  }

  /** Lays out the four parts for the current size. */
  measure() {
    super.measure();
    const ctx = this.clear();
    const labels = this.run.stages.flatMap((stage) => [...stage.labels, ...stage.expected]);
    const widths = labels.map((label) => ctx.measureText(label).width);
    this.layout = layOut(this, this.run, Math.max(...widths));
  }

  /**
   * Returns the position of the middle of a particle's lane.
   * @param {number} place may be between two lanes
   */
  lane(place) {
    return this.layout.start + (place + 0.5) * this.layout.pitch;
  }

  /**
   * Returns the index of the lane under a pointer.
   * @param {MouseEvent} event
   */
  placeAt({ offsetX, offsetY }) {
    const { down, start, pitch } = this.layout;
    return Math.floor(((down ? offsetX : offsetY) - start) / pitch);
  }

  /**
   * Converts a position or a size to x and y.
   * @param {number} along
   * @param {number} across
   * @returns {[number, number]}
   */
  xy(along, across) {
    return this.layout.down ? [across, along] : [along, across];
  }

  /**
   * Returns the top left corner and cell size of a lattice in a particle's lane.
   * @param {number} along
   * @param {number} place may be between two lanes
   */
  block(along, place) {
    const { down, cell } = this.layout;
    const cells = down ? this.run.columns : this.run.rows;
    const [x, y] = this.xy(along, this.lane(place) - (cell * cells) / 2);
    return { x, y, cell };
  }

  /**
   * Draws the whole picture for a scene.
   * @param {Scene} scene
   * @param {number} followed the copy to outline, or -1
   */
  draw(scene, followed) {
    const { run } = this;
    this.clear();
    const weighing = run.stages[run.blind ? scene.round - 1 : scene.round];
    const dots = scene.stacked * Number(Boolean(run.stages[scene.round]?.draws.length));
    this.drawHeadings(scene, dots);
    this.drawPlaces(dots);
    if (weighing) this.drawWeights(scene, weighing.weights, weighing.labels, dots);
    if (dots) this.drawCounts(scene);
    if (dots) this.drawDraws(scene);
    this.drawParticles(scene);
    if (scene.copied) this.drawCopies(scene, followed);
  }

  /**
   * Returns the y of a row of numbers under the weights' bars, where the lanes run down.
   * @param {number} row 0 for the weights, 1 for the copies and 2 for their expectations
   */
  numbersRow(row) {
    const { at, length } = this.layout;
    return at.weight + length.weight + (0.75 + 1.2 * row) * this.em;
  }

  /**
   * Draws each part's heading, faintly until the scene reaches that part.
   * @param {Scene} scene
   * @param {number} dots
   */
  drawHeadings({ weighed, copied }, dots) {
    const { down, at, length } = this.layout;
    /** @type {(text: string, reached: number, x: number, y: number) => void} */
    const heading = (text, reached, x, y) => {
      const opacity = lerp(0.45, 1, reached);
      this.label(text, down ? 0 : x, down ? y : 0.7 * this.em, "left", opacity, true);
    };
    const middle = at.draws + length.draws / 2;
    heading("Particles", 1, at.particle, at.particle + length.lattice / 2);
    heading("Weights", weighed, at.weight, this.numbersRow(0));
    heading("Draws", dots, middle - 1.4 * this.em, middle);
    heading("Next", copied, at.copy, at.copy + length.lattice / 2);
    if (!down) return;
    heading("Copies", dots, 0, this.numbersRow(1));
    this.label("expected", 0, this.numbersRow(2), "left", lerp(0.45, 1, dots));
  }

  /**
   * Draws faint placeholders, so that the picture keeps its shape from phase to phase.
   * @param {number} dots
   */
  drawPlaces(dots) {
    const { ctx, run } = this;
    const { down, start, pitch, at, length } = this.layout;
    for (let place = 0; place < run.particles; place++) {
      const number = this.xy(at.particle - (down ? 0.6 : 0.4) * this.em, this.lane(place));
      this.label(String(place + 1), ...number, down ? "center" : "right", 0.75);
      for (const along of [at.particle, at.copy]) {
        this.fillCells(this.block(along, place), run.columns, () => true, this.textColour, 0.035);
      }
    }
    ctx.globalAlpha = 0.035 * (1 - dots);
    ctx.fillRect(...this.xy(at.draws, start), ...this.xy(length.draws, pitch * run.particles));
  }

  /**
   * Draws the particles with which this round starts.
   * @param {Scene} scene
   */
  drawParticles({ round, home, weighed, copied }) {
    const { at } = this.layout;
    const stage = this.run.stages[round];
    for (const [place, particle] of this.generations[round].entries()) {
      const block = this.block(lerp(at.copy, at.particle, home), place);
      const dropped = copied && !stage.children.some((child) => child.parent === place);
      const fading = Math.max(dropped ? copied : 0, particle.alive ? 0 : 0.7 * weighed);
      this.drawCells(block, particle.rows, this.colour(particle.founder), 1 - 0.7 * fading);
      this.drawBlocked(block, particle, stage?.blocked[place], weighed * (1 - 0.7 * fading));
      this.outlineClashes(block, particle.clashes, weighed);
    }
    // The last round's particles fade while their copies slide over them.
    for (const [place, old] of (home < 1 ? this.generations[round - 1] : []).entries()) {
      const block = this.block(at.particle, place);
      this.drawCells(block, old.rows, this.colour(old.founder), clamp(1 - 2.5 * home));
    }
  }

  /**
   * Draws the children, with as much of their new strips as has been drawn.
   * @param {Scene} scene
   * @param {number} followed
   */
  drawCopies({ round, copied, drawn }, followed) {
    const { at, cell } = this.layout;
    const stage = this.run.stages[round];
    for (const [place, child] of stage.children.entries()) {
      const parent = this.generations[round][child.parent];
      const block = this.block(
        lerp(at.particle, at.copy, copied),
        lerp(child.parent, place, copied),
      );
      const strip = drawnSoFar(child.strip, drawn);
      const rows = parent.rows.map((cells, row) => cells + (strip[row] ?? ""));
      const colour = this.colour(this.generations[round + 1][place].founder);
      this.drawCells(block, rows, colour, child.strip.length && parent.alive ? 1 : 0.4);
      this.drawBlocked(block, parent, stage.blocked[child.parent], 1 - 0.6 * drawn);
      if (place !== followed) continue;
      this.ctx.globalAlpha = 1;
      this.ctx.lineWidth = 2;
      this.ctx.strokeStyle = this.textColour;
      const [width, height] = [cell * this.run.columns, cell * this.run.rows];
      this.ctx.strokeRect(block.x - 3, block.y - 3, width + 5, height + 5);
    }
  }

  /**
   * Crosses out the cells of a particle's next strip that cannot be 1.
   * @param {{x: number, y: number, cell: number}} block
   * @param {Particle} particle
   * @param {string[] | undefined} blocked
   * @param {number} opacity
   */
  drawBlocked({ x, y, cell }, particle, blocked, opacity) {
    if (!blocked || !particle.alive) return;
    const ctx = this.ctx;
    const arm = 0.27 * cell;
    ctx.beginPath();
    for (const [row, cells] of blocked.entries()) {
      for (const [column, closed] of [...cells].entries()) {
        if (closed === "0") continue;
        const across = x + (particle.rows[0].length + column + 0.46) * cell;
        const down = y + (row + 0.46) * cell;
        for (const slant of [arm, -arm]) {
          ctx.moveTo(across - arm, down - slant);
          ctx.lineTo(across + arm, down + slant);
        }
      }
    }
    ctx.strokeStyle = this.textColour;
    ctx.lineWidth = clamp(cell / 8, 0.8, 2);
    ctx.globalAlpha = 0.8 * opacity;
    ctx.stroke();
  }

  /**
   * Outlines the cells that break the constraint.
   * @param {{x: number, y: number, cell: number}} block
   * @param {number[][]} clashes
   * @param {number} opacity
   */
  outlineClashes({ x, y, cell }, clashes, opacity) {
    const ctx = this.ctx;
    ctx.strokeStyle = CLASH;
    ctx.lineWidth = clamp(cell / 6, 1, 2.5);
    ctx.globalAlpha = opacity;
    for (const [row, column] of clashes) {
      ctx.strokeRect(x + column * cell - 0.5, y + row * cell - 0.5, cell, cell);
    }
  }

  /**
   * Draws a bar for each weight, the stacked bar that resampling uses, and the mean.
   * @param {Scene} scene
   * @param {number[]} weights
   * @param {string[]} labels
   * @param {number} dots how far the bars have moved into one stack
   */
  drawWeights({ round, weighed, thrown, averaged }, weights, labels, dots) {
    const { ctx, em } = this;
    const { down, start, pitch, at, length } = this.layout;
    const total = weights.reduce((sum, weight) => sum + weight);
    const scale = length.weight / (Math.max(...weights) || 1);
    const thick = down ? clamp(0.4 * pitch, 5, 3 * em) : clamp(0.24 * pitch, 5, 22);
    const span = pitch * this.run.particles;
    // Upright bars stand on a line, so they grow against the direction of the lanes.
    const tip = (/** @type {number} */ size) => at.weight + (down ? length.weight - size : size);
    let before = 0;
    for (const [place, weight] of weights.entries()) {
      const middle = this.lane(place) + (down ? 0 : 0.55 * em);
      const size = weight * scale * weighed;
      const [along, across] = [down ? tip(size) : at.weight, middle - thick / 2];
      if (down) this.label(labels[place], middle, this.numbersRow(0), "center", weighed);
      else this.label(labels[place], at.weight, across - 0.65 * em, "left", weighed);
      const { founder } = this.generations[round][place];
      ctx.fillStyle = this.colour(founder);
      ctx.globalAlpha = founder < 0 ? 0.35 : 1;
      ctx.fillRect(...this.xy(along, across), ...this.xy(size, thick));
      if (!dots || !weight) continue;
      const [from, share] = [start + (span * before) / total, (span * weight) / total];
      const picked = this.run.stages[round].copies[place] > 0;
      ctx.globalAlpha = picked ? 1 : lerp(1, 0.3, clamp(4 * thrown - 3));
      ctx.fillRect(
        ...this.xy(lerp(along, at.draws, dots), lerp(across, from + 1, dots)),
        ...this.xy(lerp(size, length.draws, dots), lerp(thick, Math.max(share - 2, 0.5), dots)),
      );
      this.curve(
        this.xy(down ? this.numbersRow(2.5) : tip(size) + 3, middle),
        this.xy(at.draws - 2, from + share / 2),
        { colour: this.textColour, width: 1, opacity: 0.35 * clamp(4 * dots - 3), down },
      );
      before += weight;
    }
    if (averaged && total) this.drawMean(tip((total / weights.length) * scale), averaged);
  }

  /**
   * Draws a dashed line across the weights' bars, at their mean.
   * @param {number} along
   * @param {number} share how much of the line to draw
   */
  drawMean(along, share) {
    const { ctx, em, textColour: colour } = this;
    const { down, start, pitch } = this.layout;
    const end = start + pitch * this.run.particles;
    ctx.setLineDash([5, 4]);
    this.curve(this.xy(along, start), this.xy(along, end), { colour, width: 1.5, share });
    ctx.setLineDash([]);
    if (down) this.label("mean", 0, Math.min(along, this.numbersRow(-1)), "left", share, true);
    else this.label("mean", along, this.height - 0.7 * em, "center", share, true);
  }

  /**
   * Writes each particle's expected number of copies and, once the dots have fallen, its actual one.
   * @param {Scene} scene
   */
  drawCounts({ round, stacked, thrown, averaged }) {
    const { down, at } = this.layout;
    const { expected, copies } = this.run.stages[round];
    const [expecting, counted] = [clamp(4 * stacked - 3), clamp(4 * thrown - 3)];
    const right = at.draws - 0.6 * this.em;
    for (const [place, count] of copies.entries()) {
      const lane = this.lane(place);
      if (down) {
        this.label(String(count), lane, this.numbersRow(1), "center", counted, true);
        this.label(expected[place], lane, this.numbersRow(2), "center", expecting);
      } else {
        const y = lane - 0.45 * this.em;
        // The lines from the weights pass behind these numbers.
        this.ctx.clearRect(right - 3.2 * this.em, y - 0.55 * this.em, 3.3 * this.em, this.em);
        this.label(String(count), right - 2.4 * this.em, y, "right", counted, true);
        this.label(`(${expected[place]})`, right, y, "right", expecting);
      }
    }
    if (down) return;
    // The label of the mean takes this key's place.
    const opacity = expecting * (1 - averaged);
    this.label("copies (expected)", right, this.height - 0.7 * this.em, "right", opacity);
  }

  /**
   * Draws resampling's points on the stacked bar, and a line from each to its child.
   * @param {Scene} scene
   */
  drawDraws({ round, stacked, thrown, copied }) {
    const { ctx, run } = this;
    const { down, start, pitch, at, length } = this.layout;
    const { draws, children } = run.stages[round];
    ctx.fillStyle = this.textColour;
    ctx.globalAlpha = 0.6 * stacked;
    for (let part = 0; run.evenParts && part <= run.particles; part++) {
      const corner = this.xy(at.draws - 5, start + part * pitch - 0.5);
      ctx.fillRect(...corner, ...this.xy(length.draws + 10, 1));
    }
    const positions = draws.map((draw) => start + draw.at * pitch * run.particles);
    const { radius, shares } = spreadOut(positions, length.draws);
    for (const [place, across] of positions.entries()) {
      const [x, y] = this.xy(at.draws + shares[place] * length.draws, across);
      const colour = this.colour(this.generations[round][children[place].parent].founder);
      const [from, to] = [at.draws + length.draws, at.copy - 4];
      const style = { colour, width: 0.16 * this.em, share: copied, down };
      this.curve(this.xy(from, across), this.xy(to, this.lane(place)), style);
      // Sure copies are there first, and the dots then land one after another.
      const wait = draws[place].sure ? 0 : (0.6 * (place + 1)) / draws.length;
      const landed = clamp((thrown - wait) / 0.4);
      const size = radius * lerp(2.4, 1, landed ** 2);
      ctx.beginPath();
      if (draws[place].sure) ctx.rect(x - 0.85 * size, y - 0.85 * size, 1.7 * size, 1.7 * size);
      else ctx.arc(x, y - 14 * (1 - landed ** 2), size, 0, 7);
      ctx.globalAlpha = landed;
      ctx.fillStyle = "#16181d";
      ctx.strokeStyle = "white";
      ctx.lineWidth = Math.min(1.5, radius / 3);
      ctx.fill();
      ctx.stroke();
    }
  }
}

/**
 * Returns a layout in which no dot hides another, by moving dots sideways or shrinking them.
 * @param {number[]} positions along the bar, in order
 * @param {number} width
 * @returns {{radius: number, shares: number[]}} each dot's place across the width, from 0 to 1
 */
export function spreadOut(positions, width) {
  for (let radius = 6; ; radius *= 0.85) {
    /** @type {number[]} */
    const lowest = [];
    const columns = positions.map((position) => {
      const free = lowest.findIndex((last) => position - last > 2.3 * radius);
      const column = free < 0 ? lowest.length : free;
      lowest[column] = position;
      return column;
    });
    if (2.3 * radius * lowest.length <= width || radius < 0.5) {
      const shares = columns.map((column) => (column + 0.5) / lowest.length);
      return { radius, shares };
    }
  }
}
