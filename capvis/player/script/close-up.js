// A few particles, one phase at a time, beside the line of the algorithm that is being run.

/** @import { CloseUpRun, Moment } from "./recording.js" */
/** @import { Player } from "./player.js" */
import { Ancestry } from "./ancestry.js";
import { clamp, element, iconButton, Readout, write } from "./elements.js";
import { columnsText, countText, truthText } from "./format.js";
import { messageSentence, messageTable } from "./messages.js";
import { Round } from "./round.js";
import { generationsOf, sceneAt } from "./scene.js";

const MOVE_SECONDS = {
  chain: 1,
  weigh: 1.4,
  resample: 3,
  forward: 0.8,
  backward: 1.2,
  update: 0.6,
};

// The first frame would be empty, so it shows the last one faintly. That has faded by this position.
const PREVIEW = 0.25;

/**
 * Returns the pictures' opacity at a position of the clock.
 * @param {number} position
 */
const opacityAt = (position) =>
  position < PREVIEW ? 0.55 * (1 - position / PREVIEW) : clamp(8 * (position - PREVIEW));

/**
 * Returns the line of the pseudocode that a moment belongs to.
 * @param {Moment} moment
 */
const lineOf = ({ phase }) => (phase === "forward" || phase === "backward" ? "propagate" : phase);

/**
 * Returns whether a moment is shown only while rows are drawn one at a time.
 * @param {Moment} moment
 */
const isDetail = ({ phase, row }) => phase === "forward" || row > 0;

/** The view of a small run, with one frame for each phase of each step. */
export class CloseUp {
  /**
   * @param {CloseUpRun} run
   * @param {Player} player
   */
  constructor(run, player) {
    this.run = run;
    this.player = player;
    this.name = `${run.particles} particles on ${run.rows} by ${run.columns} cells, phase by phase`;
    this.generations = generationsOf(run);
    this.ancestry = new Ancestry(run, this.generations);
    this.round = new Round(run, this.generations);
    this.detailed = false;
    this.particle = 0;
    // What the text and the link were last written for.
    this.written = "";
    this.linking = 0;
    this.sentence = element("p", { class: "sentence" });
    this.table = element("div");
    this.followed = element("span");
    const choose = [
      iconButton("left", "Particle before", () => this.follow(this.particle - 1)),
      iconButton("right", "Particle after", () => this.follow(this.particle + 1)),
    ];
    this.messages = element(
      "div",
      { class: "messages" },
      this.table,
      element("p", {}, this.followed, ...choose),
    );
    this.lines = run.code.map(([phase, text]) => {
      const parts = [element("b", {}, phase), element("span", {}, text)];
      const line = element("button", { type: "button", "data-phase": phase }, ...parts);
      line.addEventListener("click", () => this.goTo(phase));
      return line;
    });
    const unit = run.width > 1 ? "strip" : "column";
    this.opener = element("button", { type: "button", class: "opener" }, `How a ${unit} is drawn`);
    this.opener.addEventListener("click", () => this.toggleDetail());
    this.count = new Readout("Estimated count Ẑ");
    this.founders = new Readout("Founders left");
    this.element = element(
      "section",
      { class: "close-up" },
      this.sentence,
      this.ancestry.box,
      this.messages,
      this.round.box,
      element(
        "aside",
        {},
        element("div", { class: "code" }, element("p", {}, `for each ${unit}:`), ...this.lines),
        this.opener,
        element("dl", { class: "readouts" }, this.count.element, this.founders.element),
      ),
    );
    const steps = Math.ceil(run.columns / run.width);
    const choices = Math.max(...run.stages.map((stage) => stage.choices.length));
    const sizes = { particles: run.particles, rows: run.rows, steps, choices };
    for (const [name, size] of Object.entries(sizes)) {
      this.element.style.setProperty(`--${name}`, String(size));
    }
    this.round.box.addEventListener("click", (event) => this.follow(this.round.placeAt(event)));
  }

  /** Returns the moments that have a frame at the current level of detail. */
  moments() {
    return this.run.moments.filter((moment) => this.detailed || !isDetail(moment));
  }

  /** Returns the number of the last frame. */
  lastFrame() {
    return this.moments().length - 1;
  }

  /**
   * Returns the frame that the link names or, after a change of setting, the one on screen.
   * @param {CloseUp | undefined} before
   * @param {number} frame
   */
  firstFrame(before, frame) {
    const { moments, particles } = this.run;
    const start = this.player.options.start ?? { moment: 0, particle: 1 };
    this.particle = Math.min(before?.particle ?? start.particle - 1, particles - 1);
    const wanted = before?.moments()[frame] ?? moments[Math.min(start.moment, moments.length - 1)];
    this.detailed = before?.detailed ?? isDetail(wanted);
    const found = this.moments().findIndex(
      ({ step, phase, row }) => step === wanted.step && phase === wanted.phase && row <= wanted.row,
    );
    return found < 0 ? this.lastFrame() : found;
  }

  /**
   * Returns how long to move to a frame, and to rest on it.
   * @param {number} frame
   */
  pace(frame) {
    const { phase } = this.moments()[frame];
    if (this.detailed && phase === "backward") return { move: 0.3, hold: 1.5 };
    return { move: MOVE_SECONDS[phase], hold: 2.6 };
  }

  /**
   * Returns the first frame of the next line of the pseudocode.
   * @param {number} frame
   */
  nextPhase(frame) {
    const lines = this.moments().map(lineOf);
    const next = lines.findIndex((line, place) => place > frame && line !== lines[frame]);
    return next < 0 ? this.lastFrame() : next;
  }

  /**
   * Returns the label for a frame.
   * @param {number} frame
   */
  status(frame) {
    const moment = this.moments()[frame];
    if (moment.phase === "chain") return "Before column 1: the idea";
    return `${columnsText(this.run, moment.step)}: ${lineOf(moment)}`;
  }

  /**
   * Plays a phase of the step on screen, or of the next step that has it.
   * @param {string} line
   */
  goTo(line) {
    const { clock } = this.player;
    const moments = this.moments();
    const { step } = moments[clock.target];
    const frame = moments.findIndex((moment) => moment.step >= step && lineOf(moment) === line);
    if (frame < 0) return;
    clock.jump(frame - 1);
    clock.step(1);
  }

  /** Opens or closes the row-by-row account of how a strip is drawn. */
  toggleDetail() {
    const now = this.moments()[this.player.clock.target];
    this.detailed = !this.detailed;
    const moments = this.moments();
    let frame = moments.indexOf(now);
    if (this.detailed || frame < 0) {
      const opening = this.detailed ? "forward" : "backward";
      const found = moments.findIndex(({ step, phase }) => step === now.step && phase === opening);
      frame = found < 0 ? frame : found;
    }
    this.player.retime(frame);
  }

  /**
   * Chooses the particle whose messages are shown.
   * @param {number} particle
   */
  follow(particle) {
    this.particle = clamp(particle, 0, this.run.particles - 1);
    this.player.draw();
  }

  /** Lays out both pictures for their current sizes. */
  measure() {
    this.ancestry.measure();
    this.round.measure();
  }

  /**
   * Returns the scene at a position of the clock.
   * @param {Moment[]} moments
   * @param {number} position
   */
  sceneFor(moments, position) {
    if (position < PREVIEW) return sceneAt(this.run, moments[moments.length - 1], 1, false);
    const frame = Math.ceil(position);
    const progress = frame > 1 ? 1 - (frame - position) : (position - PREVIEW) / (1 - PREVIEW);
    return sceneAt(this.run, moments[frame], progress, this.detailed);
  }

  /**
   * Draws the view at a position of the clock.
   * @param {number} position
   */
  draw(position) {
    const moments = this.moments();
    const scene = this.sceneFor(moments, position);
    this.element.style.setProperty("--strength", String(opacityAt(position)));
    const moment = moments[Math.min(this.player.clock.target, moments.length - 1)];
    const open = this.detailed && lineOf(moment) === "propagate";
    this.ancestry.draw(scene);
    this.round.draw(scene, open ? this.particle : -1);
    const place = this.run.moments.indexOf(moment);
    const state = `${place} ${this.particle} ${this.detailed}`;
    if (state === this.written) return;
    this.writeText(moment, open);
    // The link that the visitor came by stays as it is until they move.
    const { start } = this.player.options;
    const moved = place !== start?.moment || this.particle + 1 !== start?.particle;
    if (this.written || moved) this.writeLink(place);
    this.written = state;
  }

  /**
   * Updates the sentence, table, pseudocode and readouts for a moment.
   * @param {Moment} moment
   * @param {boolean} open whether the table of messages is showing
   */
  writeText(moment, open) {
    const { run, particle } = this;
    write(this.sentence, open ? messageSentence(run, moment, particle) : moment.sentence);
    this.element.classList.toggle("open", open);
    if (open) {
      const parent =
        this.generations[moment.step][run.stages[moment.step].children[particle].parent];
      const { founder } = this.generations[moment.step + 1][particle];
      this.table.replaceChildren(messageTable(run, moment, particle, parent.rows));
      this.table.style.setProperty("--own", this.round.colour(founder));
      write(this.followed, `Particle ${particle + 1}`);
    }
    this.opener.setAttribute("aria-expanded", String(this.detailed));
    for (const line of this.lines) {
      line.setAttribute("aria-current", line.dataset.phase === lineOf(moment) ? "step" : "false");
    }
    const counted = moment.phase === "update" ? moment.step : moment.step - 1;
    if (counted < 0) this.count.show("1", "the empty lattice");
    else {
      const size = `${run.rows}×${run.ends[counted]}`;
      const truth = truthText(run, counted) + (run.trueLog2Z ? ` for ${size}` : "");
      this.count.show(countText(run.log2Z[counted]), truth);
    }
    const left = this.foundersLeft(moment);
    this.founders.show(
      left === null ? "none yet" : `${left} of ${run.particles}`,
      "first columns still in use",
    );
  }

  /**
   * Returns how many founders have a living descendant, or null before any exists.
   * @param {Moment} moment
   */
  foundersLeft(moment) {
    const { round, copied } = sceneAt(this.run, moment, 1, false);
    const { weights, children } = this.run.stages[moment.step];
    if (moment.phase !== "chain" && !copied && !weights.some(Boolean)) return 0;
    if (!round) return copied ? this.run.particles : null;
    const places = copied ? children.map((child) => child.parent) : this.generations[round].keys();
    const particles = [...places].map((place) => this.generations[round][place]);
    const dying = copied && !this.run.blind ? children : particles;
    return new Set(particles.filter((_, k) => dying[k].alive).map((each) => each.founder)).size;
  }

  /**
   * Keeps the address bar on the moment shown, without adding to the history, and tells the page.
   * @param {number} place
   */
  writeLink(place) {
    clearTimeout(this.linking);
    this.linking = setTimeout(() => {
      // A report that followed the request for another page would bring this page back.
      if (!this.element.isConnected || this.player.leftAt !== null) return;
      const link = new URL(location.href);
      link.searchParams.set("particle", String(this.particle + 1));
      link.searchParams.set("step", String(place));
      history.replaceState(history.state, "", link);
      this.player.options.onMove?.({ step: place, particle: this.particle + 1 });
    }, 200);
    // After Back or Forward the address bar belongs to another entry of the history.
    addEventListener("popstate", () => clearTimeout(this.linking), { once: true });
  }
}
