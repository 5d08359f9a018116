// The overview's weight bars, beside the genealogy, and its column axis, under it.

/** @import { Tree } from "./tree.js" */
import { clamp, GREY, lerp } from "./elements.js";
import { decode } from "./recording.js";

const GAP = 10;

/**
 * Bars for the weights that gave the newest column's factor of Ẑ. A blind sampler weighs the new
 * particles. The others weigh before they draw, so their weights belong to the parents.
 */
export class WeightBars {
  /** @param {Tree} tree */
  constructor(tree) {
    const { forest, run } = tree;
    this.tree = tree;
    this.weights = decode(run.weights);
    const copied = forest.parent.some(
      (parent, node) => parent >= 0 && forest.place(parent) !== forest.place(node),
    );
    this.ofParents = copied && !run.blind;
  }

  /** The bars' label. It is shorter where the picture is too narrow to show single parents. */
  get label() {
    const { few, width } = this.tree;
    return this.ofParents && (few || width > 420) ? "parents' weights" : "weights";
  }

  /**
   * Returns a particle's weight at a step, from 0 to 255.
   * @param {number} step
   * @param {number} place
   */
  weight(step, place) {
    return this.weights[step * this.tree.run.window + place];
  }

  /**
   * Draws the bars to the right of `front`, part of the way from the last step's lengths.
   * @param {number} step
   * @param {number} progress
   * @param {number} front
   * @param {number[]} line
   */
  draw(step, progress, front, line) {
    const { tree } = this;
    const { ctx, run, forest } = tree;
    const weighed = this.ofParents || !run.sizes[step] ? Math.max(0, step - 1) : step;
    const { counts } = tree.linesAt(step);
    const longest = tree.width - tree.right - GAP;
    const pitch = tree.bottom / tree.lanes;
    const thickness = pitch > 4 ? Math.min(0.6 * pitch, 10) : pitch;
    for (let place = 0; place < Math.min(run.window, run.sizes[weighed]); place++) {
      const now = this.weight(step, place);
      const weight = lerp(this.weight(step - 1, place) ?? now, now, progress);
      const [node, y] = [forest.starts[weighed] + place, tree.lane(place)];
      ctx.fillStyle = counts[node] ? forest.colour(node) : GREY;
      ctx.globalAlpha = counts[node] ? 0.9 : 0.4;
      if (node === line[weighed] && !tree.few) ctx.fillStyle = tree.textColour;
      ctx.fillRect(front + GAP, y - thickness / 2, (longest * weight) / 255, thickness);
      if (tree.few && now) this.point(Math.min(front, tree.x(weighed)), y, front + GAP, pitch);
    }
  }

  /**
   * Draws a dot for the particle that was weighed, and a dotted line from it to its bar.
   * @param {number} x
   * @param {number} y
   * @param {number} bar where that starts
   * @param {number} pitch
   */
  point(x, y, bar, pitch) {
    const ctx = this.tree.ctx;
    ctx.beginPath();
    ctx.arc(x, y, clamp(0.3 * pitch, 1, 4.5), 0, 2 * Math.PI);
    ctx.fill();
    for (let dot = bar - 4; dot > x + 5; dot -= 5) ctx.fillRect(dot, y - 0.5, 1.5, 1);
  }
}

/**
 * Draws the column axis. The bars' label moves with `front`, and hides the labels near it.
 * @param {Tree} tree
 * @param {number} front
 */
export function drawAxis(tree, front) {
  const { ctx, span, em, bottom } = tree;
  const [left, baseline] = [tree.x(-1), tree.height - 0.3 * em];
  const length = ctx.measureText(tree.bars.label).width;
  const start = Math.min(front + GAP, tree.width - length);
  /** @type {(text: string, x: number) => void} */
  const label = (text, x) => {
    const clear = Math.max(start - x - ctx.measureText(text).width, x - start - length);
    ctx.globalAlpha = 0.75 * clamp(clear / 2 - 1);
    ctx.fillText(text, x, baseline);
  };
  ctx.globalAlpha = 0.75;
  ctx.fillText(tree.bars.label, start, baseline);
  label("column", left);
  const afterName = left + ctx.measureText("column ").width;
  const most = (tree.right - left) / (4 * em);
  const gap = [1, 2, 5, 10, 20, 50, 100, 200].find((each) => span / each <= most) ?? 500;
  for (let column = gap; column <= span; column += gap) {
    const x = lerp(left, tree.right, column / span);
    const text = String(column);
    const from = x - ctx.measureText(text).width / 2;
    if (from > afterName) label(text, from);
    ctx.globalAlpha = 0.25;
    ctx.fillRect(x - 0.5, bottom + 1, 1, 3);
  }
  ctx.globalAlpha = 0.25;
  ctx.fillRect(left, bottom, tree.right - left, 1);
  ctx.globalAlpha = 1;
}
