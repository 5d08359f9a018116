// A whole run: its family trees beside one particle's lattice, under the counts that move with it.

/** @import { OverviewRun } from "./recording.js" */
/** @import { Player } from "./player.js" */
import { clamp, element, GREY, iconButton, lerp, write } from "./elements.js";
import { Forest } from "./forest.js";
import { columnsText, countText, grouped, truthText } from "./format.js";
import { Lattice } from "./lattice.js";
import { Sparkline } from "./sparkline.js";
import { FIRST_STEPS, Tree } from "./tree.js";

/** The view of a whole run, with one frame for each step. */
export class Overview {
  /**
   * @param {OverviewRun} run
   * @param {Player} player
   */
  constructor(run, player) {
    this.run = run;
    this.player = player;
    this.name = `${grouped(run.particles)} particles on ${run.rows} by ${run.columns} cells`;
    if (run.title) this.name = `${run.title}, ${this.name}`;
    this.forest = new Forest(run);
    // Runs side by side are compared by their genealogies, so those get all the room.
    const paired = player.options.recordings.length > 1;
    this.tree = new Tree(this.forest, paired);
    this.lattice = new Lattice(this.forest);
    this.chosen = this.forest.typicalLine();
    /** @type {number[] | null} */
    this.hovered = null;
    this.step = 0;
    this.readouts = readoutsFor(run);
    this.latticeTitle = element("span");
    this.latticeNote = element("p", { class: "note lattice-note" });
    const choose = [
      iconButton("up", "Particle above", () => this.chooseNeighbour(-1)),
      iconButton("down", "Particle below", () => this.chooseNeighbour(1)),
    ];
    this.element = element(
      "section",
      { class: paired ? "overview paired" : "overview" },
      element("h3", { class: "title" }, run.title),
      element("dl", { class: "readouts" }, ...Object.values(this.readouts).map((r) => r.element)),
      element("h4", { class: "tree-title" }, treeTitle(run)),
      this.tree.box,
      treeKey(run),
      element("h4", { class: "lattice-title" }, this.latticeTitle, ...choose),
      this.lattice.box,
      this.latticeNote,
    );
    this.element.style.setProperty("--shape", String(clamp(run.columns / run.shownRows, 0.7, 1.6)));
    this.followPointer();
  }

  /** Lets the pointer preview a line by hovering, and choose it by clicking. */
  followPointer() {
    const box = this.tree.box;
    /** @param {PointerEvent} event */
    const lineAt = (event) => {
      const node = this.tree.nodeAt(event, this.step);
      return node < 0 ? null : this.forest.lineThrough(node);
    };
    /** @param {number[] | null} line */
    const hover = (line) => {
      this.hovered = line;
      if (!this.player.clock.playing) this.player.draw();
    };
    box.addEventListener("pointermove", (event) => hover(lineAt(event)));
    box.addEventListener("pointerleave", () => hover(null));
    box.addEventListener("pointerup", (event) => {
      this.chosen = lineAt(event) ?? this.chosen;
      hover(null);
    });
  }

  /**
   * Chooses the living particle above or below the chosen one.
   * @param {1 | -1} direction
   */
  chooseNeighbour(direction) {
    const living = this.forest.livingAt(this.step);
    if (!living.length) return;
    const place = living.indexOf(this.chosen[this.step]) + direction;
    this.chosen = this.forest.lineThrough(living.at(place % living.length) ?? living[0]);
    this.player.draw();
  }

  /** Returns the number of the last frame. */
  lastFrame() {
    return this.run.ends.length - 1;
  }

  /** Returns the frame to open on, which is the end of the run. */
  firstFrame() {
    return this.lastFrame();
  }

  /**
   * Returns a pace at which the run takes about 10 seconds, or less if it has few steps. A long run
   * starts more slowly, while its axis is short and most founders die out.
   * @param {number} frame
   */
  pace(frame) {
    const even = Math.min(0.7, (10 * this.run.width) / this.run.columns);
    return { move: Math.max(even, 0.1 * Math.min(1, FIRST_STEPS / frame)), hold: 0 };
  }

  /**
   * Returns the frame that the N key jumps to.
   * @param {number} frame
   */
  nextPhase(frame) {
    return frame + 1;
  }

  /**
   * Returns the label for a frame.
   * @param {number} frame
   */
  status(frame) {
    return columnsText(this.run, frame) + (this.run.founders[frame] ? "" : ": every particle died");
  }

  /** Lays out both pictures for their current sizes. */
  measure() {
    this.tree.measure();
    this.lattice.measure();
  }

  /**
   * Draws the view at a position of the clock.
   * @param {number} position
   */
  draw(position) {
    const { run, readouts } = this;
    const step = Math.ceil(position);
    const progress = 1 - (step - position);
    this.step = step;
    const line = this.hovered ?? this.chosen;
    this.tree.draw(step, progress, line);
    const built = lerp(run.ends[step - 1] ?? 0, run.ends[step], progress);
    const living = Boolean(this.forest.alive[line[step]]);
    const shared = living && run.particles > 1 ? (run.ends[run.sharedSteps[step] - 1] ?? 0) : 0;
    this.lattice.draw(line, Math.min(built, run.ends[line.length - 1] ?? 0), shared);
    this.describeLine(line, step, shared);
    const all = grouped(run.particles);
    const ess = run.ess[step];
    readouts.founders.show(
      `${grouped(run.founders[step])} of ${all}`,
      "first columns still in use",
    );
    readouts.ess.show(
      `${ess < 10 && ess % 1 ? ess.toFixed(1) : grouped(ess)} of ${all}`,
      "lower if weights differ",
    );
    readouts.count.show(countText(run.log2Z[step]), truthText(run, step));
    for (const readout of Object.values(readouts)) readout.reveal(position + 1);
  }

  /**
   * Writes the title and note for the lattice of this line.
   * @param {number[]} line
   * @param {number} step
   * @param {number} shared
   */
  describeLine(line, step, shared) {
    const { run, forest } = this;
    const last = Math.min(step, line.length - 1);
    const node = line[last];
    let [title, note] = ["No lattice", "No valid column was drawn here."];
    if (last === step && forest.alive[node]) {
      title = `Particle ${grouped(forest.numbers[node] + 1)}`;
      note = sharingText(run, shared, this.tree.linesAt(step).counts[line[0]]);
      const { bands, across } = this.lattice.layout;
      if (bands > 1) note = `Wrapped every ${across} columns.`;
    } else if (line.length) {
      title = "A dead line";
      note = `It ended at column ${run.ends[last]}: ${this.causeOfDeath(node)}.`;
    }
    if (run.shownRows < run.rows) note = `The top ${run.shownRows} rows. ${note}`;
    write(this.latticeTitle, title);
    write(this.latticeNote, note);
  }

  /**
   * Returns a phrase that says why a line ended.
   * @param {number} node the last of its line
   */
  causeOfDeath(node) {
    const { run, forest } = this;
    if (!forest.alive[node]) return run.blind ? "it broke the rule" : "a dead end";
    const weight = this.tree.bars.weight(forest.step[node] + 1, forest.place(node));
    if (!run.blind && !weight && forest.place(node) < run.window) return "a dead end";
    if (run.blind && forest.parent.includes(node)) return "its copies broke the rule";
    return run.window < run.particles ? "no copy in this window" : "it got no copy";
  }
}

/**
 * Returns the note on how much of the chosen lattice other particles share.
 * @param {OverviewRun} run
 * @param {number} shared columns that all particles have in common
 * @param {number} relatives living particles with the same founder as the chosen one
 */
function sharingText(run, shared, relatives) {
  if (run.particles === 1 || shared) return "Coloured cells are 1s.";
  if (run.window < run.particles || relatives === 1) return "No column is shared by all.";
  return `${relatives} share its first column.`;
}

/**
 * Returns the genealogy's title.
 * @param {OverviewRun} run
 */
function treeTitle(run) {
  const all = grouped(run.particles);
  if (run.window === run.particles)
    return `Ancestry of ${run.particles > 1 ? `all ${all} particles` : "the one particle"}`;
  return `Ancestry of the first ${run.window} of ${all} particles`;
}

/**
 * Creates the key to the genealogy. A slide may hide its note, but never the key itself.
 * @param {OverviewRun} run
 */
function treeKey(run) {
  const all = run.window === run.particles;
  return element(
    "p",
    { class: "key", style: `--living:${run.colours[0]};--dead:${GREY}` },
    element("span", { class: "living" }, "a lattice being built"),
    element("span", { class: "dead" }, all ? "died out" : "died or out of view"),
    element(
      "span",
      { class: "note" },
      all ? "Copies branch off. Hover or tap a line." : "The counts cover every particle.",
    ),
  );
}

/**
 * Creates the readouts of founders, effective sample size and count.
 * @param {OverviewRun} run
 */
function readoutsFor(run) {
  const steps = Math.ceil(run.columns / run.width);
  /** @param {number[]} counts */
  const shares = (counts) => counts.map((count) => count / run.particles);
  const truths = run.trueLog2Z;
  const errors = truths ? run.log2Z.map((z, step) => (z ?? -Infinity) - (truths[step] ?? 0)) : [];
  const widest = Math.max(0.01, ...errors.filter(Number.isFinite).map(Math.abs));
  const drifts = errors.map((error) => clamp(0.5 + error / widest / 2));
  return {
    founders: new Sparkline("Founders left", shares(run.founders), steps, 0),
    ess: new Sparkline("Effective sample size", shares(run.ess), steps, 0),
    count: new Sparkline("Count so far, Ẑ", drifts, steps, 0.5),
  };
}
