// Paints the family trees as they grow.

/** @import { Forest } from "./forest.js" */
import { clamp, GREY, lerp, Surface } from "./elements.js";
import { drawAxis, WeightBars } from "./margins.js";

/** @typedef {Map<string, {path: Path2D, colour: string, width: number}>} Strokes */

const EDGE = 8;
// Up to this many, each particle can be told from its neighbours.
const FEW = 40;
// In pixels. A line that turned more often than this would be illegible.
const SHORTEST_EDGE = 5;
// A run of more steps would start as a sliver, so its axis starts short and grows with it.
const MOST_STEPS_ON_FIXED_AXIS = 40;
export const FIRST_STEPS = 8;
// The grey picture is stretched by at most this factor before it is painted again.
const MOST_STRETCH = 1.3;

/**
 * Returns how many columns the axis spans when this many have been built.
 * @param {{columns: number, width: number}} run
 * @param {number} built
 */
export function axisSpan({ columns, width }, built) {
  if (columns <= MOST_STEPS_ON_FIXED_AXIS * width) return columns;
  return Math.max(built, FIRST_STEPS * width);
}

/** The overview's picture of the genealogy. */
export class Tree extends Surface {
  /**
   * @param {Forest} forest
   * @param {boolean} longBars whether the weights' bars get a share of the width, if that is more
   */
  constructor(forest, longBars) {
    super({ class: "tree" });
    this.forest = forest;
    this.run = forest.run;
    this.barsShare = longBars ? 0.2 : 0;
    this.lanes = Math.max(forest.run.window, ...forest.run.sizes);
    this.few = this.lanes <= FEW;
    this.bars = new WeightBars(this);
    // Every line that there has been, in grey. It is painted a step at a time, as it is needed.
    this.past = document.createElement("canvas");
    this.pastSteps = 0;
    // The columns that the axis spans, on screen and in that picture.
    this.span = this.pastSpan = forest.run.columns;
    /** @type {{step: number, living: Strokes, dying: Strokes, counts: Uint16Array} | null} */
    this.current = null;
    this.right = 0;
    this.bottom = 0;
  }

  /** Lays the picture out for the current size, and drops the cached drawing. */
  measure() {
    super.measure();
    const bars = (this.width < 420 ? 3.6 : 4.6) * this.em;
    this.right = this.width - Math.max(bars, this.barsShare * this.width);
    this.bottom = this.height - 1.6 * this.em;
    this.past.width = this.canvas.width;
    this.past.height = this.canvas.height;
    this.pastSteps = 0;
    this.current = null;
  }

  /**
   * Returns the x at which a step's strip ends. The founders' strips start at step -1.
   * @param {number} step
   */
  x(step) {
    return lerp(EDGE, this.right, (this.run.ends[step] ?? 0) / this.span);
  }

  /**
   * Returns the y of the lane with this index.
   * @param {number} place
   */
  lane(place) {
    return lerp(EDGE / 2, this.bottom - EDGE / 2, (place + 0.5) / this.lanes);
  }

  /**
   * Returns the y of a node.
   * @param {number} node
   */
  y(node) {
    return this.lane(this.forest.place(node));
  }

  /**
   * Adds to a path the line that leads to a node.
   * @param {CanvasPath} path
   * @param {number} node
   * @param {number} ancestor where it starts, or -1 for a founder
   */
  edge(path, node, ancestor = this.forest.parent[node]) {
    const steps = this.forest.step;
    const [from, to, y] = [this.x(steps[ancestor] ?? -1), this.x(steps[node]), this.y(node)];
    const start = ancestor < 0 ? y : this.y(ancestor);
    path.moveTo(from, start);
    if (!this.few || start === y) path.lineTo(to, y);
    else path.bezierCurveTo((from + to) / 2, start, (from + to) / 2, y, to, y);
  }

  /** Returns a factor under 1 where steps are so close that lines must be thinner and fainter. */
  crowdingFactor() {
    return clamp((this.x(0) - this.x(-1)) / 10, 0.45);
  }

  /**
   * Returns a line's width, which grows with the square root of its number of descendants.
   * @param {number} descendants
   */
  lineWidth(descendants) {
    const thinnest = clamp((0.42 * this.bottom) / this.lanes, 0.7, 2.4);
    const growth = Math.min(0.75 * thinnest, 7 / Math.sqrt(this.lanes));
    return (
      thinnest + Math.round(2 * growth * this.crowdingFactor() * (Math.sqrt(descendants) - 1)) / 2
    );
  }

  /**
   * Returns one path for each colour and width, since a browser is slow to stroke many small ones.
   * For the same reason a line that does not branch skips the steps where it is level, or where
   * they are too close to be told apart.
   * @param {number[]} nodes oldest first
   * @param {Uint16Array} counts of each node's descendants
   */
  strokes(nodes, counts) {
    const { parent, step } = this.forest;
    const stride = Math.ceil(SHORTEST_EDGE / (this.x(0) - this.x(-1)));
    const passed = new Uint8Array(counts.length);
    /** @type {Strokes} */
    const strokes = new Map();
    for (const node of nodes.toReversed()) {
      if (passed[node]) continue;
      const place = this.forest.place(node);
      let from = parent[node];
      while (step[from] > 0 && counts[from] === counts[node]) {
        const level =
          this.forest.place(from) === place && this.forest.place(parent[from]) === place;
        if (!level && step[from] % stride === 0) break;
        passed[from] = 1;
        from = parent[from];
      }
      const [colour, width] = [this.forest.colour(node), this.lineWidth(counts[node] || 1)];
      const stroke = strokes.get(colour + width) ?? { path: new Path2D(), colour, width };
      strokes.set(colour + width, stroke);
      this.edge(stroke.path, node, from);
    }
    return strokes;
  }

  /**
   * Returns the living lines at a step, those that die at it, and the descendant counts.
   * @param {number} step
   */
  linesAt(step) {
    if (this.current?.step !== step) {
      const counts = this.forest.descendants(step);
      const before = step ? this.forest.descendants(step - 1) : new Uint16Array();
      const [living, dying] = /** @type {number[][]} */ ([[], []]);
      counts.forEach((count, node) => {
        if (count || before[node]) (count ? living : dying).push(node);
      });
      this.current = {
        step,
        counts,
        living: this.strokes(living, counts),
        dying: this.strokes(dying, before),
      };
    }
    return this.current;
  }

  /**
   * Extends the offscreen grey picture of all lines as far as this step.
   * @param {number} step
   */
  paintPast(step) {
    const ctx = /** @type {CanvasRenderingContext2D} */ (this.past.getContext("2d"));
    const { span, run } = this;
    const pastSpan =
      run.columns /
      MOST_STRETCH ** Math.floor(Math.log(run.columns / span) / Math.log(MOST_STRETCH));
    if (pastSpan !== this.pastSpan) {
      ctx.clearRect(0, 0, this.width + 1, this.height + 1);
      this.pastSteps = 0;
    }
    this.span = this.pastSpan = pastSpan;
    ctx.setTransform(this.density, 0, 0, this.density, 0, 0);
    ctx.strokeStyle = GREY;
    // One screen pixel is by far the quickest width to paint.
    ctx.lineWidth = this.few ? 1.25 : 1 / this.density;
    const apart = clamp((0.13 * this.density * this.bottom) / this.lanes, 0.1, 0.5);
    ctx.globalAlpha = apart * this.crowdingFactor();
    const { starts } = this.forest;
    for (; this.pastSteps <= step; this.pastSteps++) {
      ctx.beginPath();
      for (let node = starts[this.pastSteps]; node < starts[this.pastSteps + 1]; node++) {
        if (this.forest.isDrawn(node)) this.edge(ctx, node);
      }
      ctx.stroke();
    }
    this.span = span;
  }

  /**
   * Draws the genealogy, its axis and the weights, part of the way through a step.
   * @param {number} step
   * @param {number} progress of that step, from 0 to 1
   * @param {number[]} line the nodes of the chosen line
   */
  draw(step, progress, line) {
    if (!this.canvas.width || !this.canvas.height) return;
    const ctx = this.clear();
    const { ends } = this.run;
    const span = axisSpan(this.run, lerp(ends[step - 1] ?? 0, ends[step], progress));
    if (span !== this.span) this.current = null;
    this.span = span;
    const front = lerp(this.x(step - 1), this.x(step), progress);
    const { living, dying, counts } = this.linesAt(step);
    this.paintPast(step);
    this.shadeShared(step, front);
    drawAxis(this, front);
    ctx.save();
    ctx.beginPath();
    ctx.rect(0, 0, Math.ceil(front), this.bottom);
    ctx.clip();
    const stretch = this.pastSpan / span;
    const [width, height] = [this.past.width / this.density, this.past.height / this.density];
    ctx.drawImage(this.past, EDGE * (1 - stretch), 0, width * stretch, height);
    this.stroke(dying, 1 - progress);
    this.stroke(living, 1);
    this.outline(this.strokes(line.slice(0, step + 1), counts));
    ctx.restore();
    this.bars.draw(step, progress, front, line);
  }

  /**
   * Strokes each path in its own colour and width.
   * @param {Strokes} strokes
   * @param {number} opacity
   */
  stroke(strokes, opacity) {
    if (!opacity) return;
    const ctx = this.ctx;
    ctx.globalAlpha = opacity;
    for (const { path, colour, width } of strokes.values()) {
      ctx.strokeStyle = colour;
      ctx.lineWidth = width;
      ctx.lineCap = width > 2 ? "round" : "butt";
      ctx.stroke(path);
    }
  }

  /**
   * Strokes the chosen line in its own colour, inside a border.
   * @param {Strokes} strokes
   */
  outline(strokes) {
    const ctx = this.ctx;
    ctx.globalAlpha = 1;
    ctx.strokeStyle = this.textColour;
    ctx.lineCap = "round";
    for (const { path, width } of strokes.values()) {
      ctx.lineWidth = width + 2.2;
      ctx.stroke(path);
    }
    this.stroke(strokes, 1);
  }

  /**
   * Shades the columns that all living particles share.
   * @param {number} step
   * @param {number} front
   */
  shadeShared(step, front) {
    const shared = this.run.particles > 1 ? this.run.sharedSteps[step] : 0;
    this.ctx.globalAlpha = 0.07;
    this.ctx.fillRect(
      EDGE,
      0,
      Math.max(0, Math.min(front, this.x(shared - 1)) - EDGE),
      this.bottom,
    );
    this.ctx.globalAlpha = 1;
  }

  /**
   * Returns the node whose line is nearest to a pointer, or -1. Living lines are preferred.
   * @param {PointerEvent} event
   * @param {number} now the step shown
   */
  nodeAt(event, now) {
    const box = this.canvas.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top];
    const { forest } = this;
    const { counts } = this.linesAt(now);
    let step = 0;
    while (step < now && this.x(step) < x) step++;
    const along = clamp((x - this.x(step - 1)) / (this.x(step) - this.x(step - 1)));
    let [nearest, least] = [-1, Number.POSITIVE_INFINITY];
    for (let node = forest.starts[step]; node < forest.starts[step + 1]; node++) {
      const from = this.y(step ? forest.parent[node] : node);
      const distance = Math.abs(lerp(from, this.y(node), along) - y) + (counts[node] ? 0 : 9);
      if (distance < least && forest.isDrawn(node)) [nearest, least] = [node, distance];
    }
    return nearest;
  }
}
