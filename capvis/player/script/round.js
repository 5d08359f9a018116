// The close-up's main picture: particles, their weights, the draws and the copies, left to right.

import { Diagram, drawnSoFar } from "./diagram.js";
/** @import { CloseUpRun } from "./recording.js" */
/** @import { Particle, Scene } from "./scene.js" */
import { clamp, lerp } from "./elements.js";

const CLASH = "#e03131";

/** The close-up's picture of one iteration of the SMC loop. */
export class Round extends Diagram {
  /**
   * @param {CloseUpRun} run
   * @param {Particle[][]} generations
   */
  constructor(run, generations) {
    super(run, { class: "round", "aria-label": "The particles, their weights and their copies" });
    this.generations = generations;
    this.cell = 0;
    // Where each part starts, and how wide it is.
    this.at = { particle: 0, weight: 0, draws: 0, copy: 0 };
    this.wide = { lattice: 0, weight: 0, draws: 0 };
  }

  /** Lays out the four parts for the current size. */
  measure() {
    super.measure();
    const { width, em } = this;
    this.cell = this.cellFor(0.21 * width, this.run.columns);
    const lattice = this.cell * this.run.columns;
    const part = Math.max(lattice, 3.4 * em);
    const particle = 1.5 * em;
    const copy = width - part - 4;
    const free = copy - particle - part;
    const draws = clamp(0.17 * free, 30, 64);
    this.at = {
      particle,
      weight: particle + part + 0.08 * free,
      draws: copy - 0.2 * free - draws,
      copy,
    };
    this.wide = { lattice, draws, weight: 0.56 * free - draws };
  }

  /**
   * Draws the whole picture for a scene.
   * @param {Scene} scene
   * @param {number} followed the copy to outline, or -1
   */
  draw(scene, followed) {
    const { run, at } = this;
    this.clear();
    const stage = run.stages[scene.round];
    const weighing = run.stages[run.blind ? scene.round - 1 : scene.round];
    const dots = scene.stacked * Number(Boolean(stage?.draws.length));
    const heading = 0.7 * this.em;
    this.label("Particles", at.particle, heading, "left", 1, true);
    this.label("Weights", at.weight, heading, "left", lerp(0.45, 1, scene.weighed), true);
    this.label(
      "Draws",
      at.draws + this.wide.draws / 2,
      heading,
      "center",
      lerp(0.45, 1, dots),
      true,
    );
    const copies = scene.round && stage?.draws.length !== 0 ? "Copies" : "Next";
    this.label(copies, at.copy, heading, "left", lerp(0.45, 1, scene.copied), true);
    this.drawPlaces(dots);
    if (weighing) this.drawWeights(scene, weighing.weights, weighing.labels, dots);
    if (dots) this.drawDraws(scene);
    this.drawParticles(scene);
    if (scene.copied) this.drawCopies(scene, followed);
  }

  /**
   * Returns the top left corner and cell size of a lattice in a particle's lane.
   * @param {number} x
   * @param {number} place may be between two lanes
   */
  block(x, place) {
    return { x, y: this.lane(place) - (this.cell * this.run.rows) / 2, cell: this.cell };
  }

  /**
   * Draws faint placeholders, so that the picture keeps its shape from phase to phase.
   * @param {number} dots
   */
  drawPlaces(dots) {
    const { ctx, run, at } = this;
    for (let place = 0; place < run.particles; place++) {
      this.label(String(place + 1), at.particle - 0.4 * this.em, this.lane(place), "right", 0.75);
      for (const x of [at.particle, at.copy]) {
        this.fillCells(this.block(x, place), run.columns, () => true, this.textColour, 0.035);
      }
    }
    ctx.globalAlpha = 0.035 * (1 - dots);
    ctx.fillRect(at.draws, this.top, this.wide.draws, this.pitch * run.particles);
  }

  /**
   * Draws the particles with which this round starts.
   * @param {Scene} scene
   */
  drawParticles({ round, home, weighed, copied }) {
    const stage = this.run.stages[round];
    for (const [place, particle] of this.generations[round].entries()) {
      const block = this.block(lerp(this.at.copy, this.at.particle, home), place);
      const dropped = copied && !stage.children.some((child) => child.parent === place);
      const fading = Math.max(dropped ? copied : 0, particle.alive ? 0 : 0.7 * weighed);
      this.drawCells(block, particle.rows, this.colour(particle.founder), 1 - 0.7 * fading);
      this.drawBlocked(block, particle, stage?.blocked[place], weighed * (1 - 0.7 * fading));
      this.outlineClashes(block, particle.clashes, weighed);
    }
    // The last round's particles fade while their copies slide over them.
    for (const [place, old] of (home < 1 ? this.generations[round - 1] : []).entries()) {
      const block = this.block(this.at.particle, place);
      this.drawCells(block, old.rows, this.colour(old.founder), clamp(1 - 2.5 * home));
    }
  }

  /**
   * Draws the children, with as much of their new strips as has been drawn.
   * @param {Scene} scene
   * @param {number} followed
   */
  drawCopies({ round, copied, drawn }, followed) {
    const stage = this.run.stages[round];
    for (const [place, child] of stage.children.entries()) {
      const parent = this.generations[round][child.parent];
      const block = this.block(
        lerp(this.at.particle, this.at.copy, copied),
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
      const height = this.cell * this.run.rows;
      this.ctx.strokeRect(block.x - 3, block.y - 3, this.wide.lattice + 5, height + 5);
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
    const { ctx, at, wide } = this;
    const total = weights.reduce((sum, weight) => sum + weight);
    const scale = wide.weight / (Math.max(...weights) || 1);
    const thick = clamp(0.24 * this.pitch, 5, 22);
    const length = this.pitch * this.run.particles;
    const bar = (/** @type {number} */ place) => this.lane(place) + 0.55 * this.em - thick / 2;
    let start = 0;
    for (const [place, weight] of weights.entries()) {
      const above = bar(place) - 0.65 * this.em;
      this.label(labels[place], at.weight, above, "left", weighed);
      const { founder } = this.generations[round][place];
      ctx.fillStyle = this.colour(founder);
      ctx.globalAlpha = founder < 0 ? 0.35 : 1;
      ctx.fillRect(at.weight, bar(place), weight * scale * weighed, thick);
      if (!dots || !weight) continue;
      const [top, tall] = [this.top + (length * start) / total, (length * weight) / total];
      const picked = this.run.stages[round].children.some((child) => child.parent === place);
      ctx.globalAlpha = picked ? 1 : lerp(1, 0.3, clamp(4 * thrown - 3));
      ctx.fillRect(
        lerp(at.weight, at.draws, dots),
        lerp(bar(place), top + 1, dots),
        lerp(weight * scale, wide.draws, dots),
        lerp(thick, Math.max(tall - 2, 0.5), dots),
      );
      const tip = at.weight + weight * scale + 3;
      const leader = 0.25 * clamp(4 * dots - 3);
      this.curve(
        [tip, bar(place) + thick / 2],
        [at.draws - 2, top + tall / 2],
        this.textColour,
        1,
        leader,
      );
      start += weight;
    }
    if (!averaged || !total) return;
    const x = at.weight + (total / weights.length) * scale;
    ctx.setLineDash([5, 4]);
    this.curve([x, this.top], [x, this.top + length], this.textColour, 1.5, 1, averaged);
    ctx.setLineDash([]);
    this.label("mean", x, this.height - 0.7 * this.em, "center", averaged, true);
  }

  /**
   * Draws resampling's points on the stacked bar, and a line from each to its child.
   * @param {Scene} scene
   */
  drawDraws({ round, stacked, thrown, copied }) {
    const { ctx, at, wide, run } = this;
    const { draws, children } = run.stages[round];
    const length = this.pitch * run.particles;
    ctx.fillStyle = this.textColour;
    ctx.globalAlpha = 0.6 * stacked;
    for (let part = 0; run.evenParts && part <= run.particles; part++) {
      ctx.fillRect(at.draws - 5, this.top + part * this.pitch - 0.5, wide.draws + 10, 1);
    }
    const heights = draws.map((draw) => this.top + draw.at * length);
    const { radius, shares } = spreadOut(heights, wide.draws);
    for (const [place, y] of heights.entries()) {
      const x = at.draws + shares[place] * wide.draws;
      const colour = this.colour(this.generations[round][children[place].parent].founder);
      this.curve([at.draws + wide.draws, y], [at.copy - 4, this.lane(place)], colour, 2, 1, copied);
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
 * @param {number[]} heights in order
 * @param {number} width
 * @returns {{radius: number, shares: number[]}} each dot's place across the width, from 0 to 1
 */
export function spreadOut(heights, width) {
  for (let radius = 6; ; radius *= 0.85) {
    /** @type {number[]} */
    const lowest = [];
    const columns = heights.map((y) => {
      const free = lowest.findIndex((last) => y - last > 2.3 * radius);
      const column = free < 0 ? lowest.length : free;
      lowest[column] = y;
      return column;
    });
    if (2.3 * radius * lowest.length <= width || radius < 0.5) {
      const shares = columns.map((column) => (column + 0.5) / lowest.length);
      return { radius, shares };
    }
  }
}
