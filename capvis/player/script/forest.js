// The genealogy of an overview's nodes. A node is one particle at one step.

/** @import { OverviewRun } from "./recording.js" */
import { decode } from "./recording.js";

/** The decoded nodes of a recording, as one tree for each founder. */
export class Forest {
  /** @param {OverviewRun} run */
  constructor(run) {
    this.run = run;
    this.steps = run.sizes.length;
    // A step's nodes run from its start to the next one's.
    this.starts = [0];
    for (const size of run.sizes) this.starts.push(this.starts[this.starts.length - 1] + size);
    const count = this.starts[this.steps];
    const places = new Uint16Array(decode(run.parents).buffer);
    this.numbers = new Uint32Array(decode(run.numbers).buffer);
    this.alive = decode(run.alive);
    this.cells = decode(run.cells);
    this.parent = new Int32Array(count).fill(-1);
    this.step = new Uint16Array(count);
    this.founder = Uint16Array.from(places.keys());
    for (let step = 1; step < this.steps; step++) {
      for (let node = this.starts[step]; node < this.starts[step + 1]; node++) {
        this.parent[node] = this.starts[step - 1] + places[node];
        this.step[node] = step;
        this.founder[node] = this.founder[this.parent[node]];
      }
    }
    // The last step at which a node has a living descendant, and the child that leads there.
    this.lastLivingStep = Int16Array.from(this.step, (step, node) =>
      this.alive[node] ? step : -1,
    );
    this.longestChild = new Int32Array(count).fill(-1);
    for (let node = count - 1; node >= this.starts[1]; node--) {
      const parent = this.parent[node];
      if (this.lastLivingStep[node] > this.lastLivingStep[parent]) {
        this.lastLivingStep[parent] = this.lastLivingStep[node];
        this.longestChild[parent] = node;
      }
    }
    this.founderColours = this.chooseColours();
  }

  /**
   * Returns a colour index for each founder, unlike its neighbours'. The longest-lived go first.
   */
  chooseColours() {
    const chosen = new Int8Array(this.run.sizes[0]).fill(-1);
    const order = [...chosen.keys()].sort(
      (one, other) => this.lastLivingStep[other] - this.lastLivingStep[one],
    );
    order.forEach((founder, turn) => {
      const above = chosen.slice(0, founder).findLast((colour) => colour >= 0);
      const below = chosen.slice(founder).find((colour) => colour >= 0);
      let colour = turn % this.run.colours.length;
      while (colour === above || colour === below) colour = (colour + 1) % this.run.colours.length;
      chosen[founder] = colour;
    });
    return chosen;
  }

  /**
   * Returns the colour of a node's founder.
   * @param {number} node
   */
  colour(node) {
    return this.run.colours[this.founderColours[this.founder[node]]];
  }

  /**
   * Returns a node's index among the nodes of its step.
   * @param {number} node
   */
  place(node) {
    return node - this.starts[this.step[node]];
  }

  /**
   * Returns whether to draw a node. A dead one is drawn only at the step at which it died.
   * @param {number} node
   */
  isDrawn(node) {
    const parent = this.parent[node];
    return Boolean(this.alive[node] || (this.run.blind && (parent < 0 || this.alive[parent])));
  }

  /**
   * Returns, for each node, how many living particles descend from it at this step.
   * @param {number} step
   */
  descendants(step) {
    const counts = new Uint16Array(this.starts[step + 1]);
    counts.set(this.alive.subarray(this.starts[step], counts.length), this.starts[step]);
    for (let node = counts.length - 1; node >= this.starts[1]; node--) {
      counts[this.parent[node]] += counts[node];
    }
    return counts;
  }

  /**
   * Returns a node for each step: this one's ancestors, itself, and its longest line after it.
   * @param {number} node
   */
  lineThrough(node) {
    const line = [];
    for (let older = node; older >= 0; older = this.parent[older]) line.push(older);
    line.reverse();
    for (let child = this.longestChild[node] ?? -1; child >= 0; child = this.longestChild[child])
      line.push(child);
    return line;
  }

  /** Returns the line of the middle one among the particles that lived longest. */
  typicalLine() {
    const longest = this.lastLivingStep.reduce((most, last) => Math.max(most, last), 0);
    const living = this.livingAt(longest);
    return living.length ? this.lineThrough(living[living.length >> 1]) : [];
  }

  /**
   * Returns the nodes of this step that have a positive weight.
   * @param {number} step
   */
  livingAt(step) {
    const nodes = Array.from({ length: this.run.sizes[step] }, (_, k) => this.starts[step] + k);
    return nodes.filter((node) => this.alive[node]);
  }

  /**
   * Returns one cell of a node's strip, 0 or 1.
   * @param {number} node
   * @param {number} row
   * @param {number} column within the node's strip
   */
  cell(node, row, column) {
    const bytes = (this.run.shownRows + 7) >> 3;
    return (this.cells[(node * this.run.width + column) * bytes + (row >> 3)] >> (row & 7)) & 1;
  }
}
