// The close-up's family tree. Each node is the strip itself, so a path reads as a lattice.

import { Diagram, drawnSoFar } from "./diagram.js";
/** @import { CloseUpRun } from "./recording.js" */
/** @import { Particle, Scene } from "./scene.js" */
import { lerp } from "./elements.js";
import { cellSide, insideLane } from "./round-layout.js";

/** The close-up's picture of the genealogy. */
export class Ancestry extends Diagram {
  /**
   * @param {CloseUpRun} run
   * @param {Particle[][]} generations
   */
  constructor(run, generations) {
    super(run, { class: "ancestry", "aria-label": "The particles' family tree" });
    this.generations = generations;
  }

  /** The height of each particle's lane. */
  get pitch() {
    return (this.height - 3.5 * this.em) / this.run.particles;
  }

  /**
   * Returns the y of the middle of a particle's lane.
   * @param {number} place
   */
  lane(place) {
    return 2 * this.em + (place + 0.5) * this.pitch;
  }

  /**
   * Returns, for each of the first `steps` steps, which particles have a living descendant.
   * @param {number} steps
   */
  living(steps) {
    const last = this.generations[steps] ?? [];
    let places = new Set([...last.keys()].filter((place) => last[place].alive));
    const found = [];
    for (let step = steps - 1; step >= 0; step--) {
      found[step] = places;
      const { children } = this.run.stages[step];
      places = new Set([...places].map((place) => children[place].parent));
    }
    return found;
  }

  /**
   * Draws the genealogy as it stands in this scene.
   * @param {Scene} scene
   */
  draw({ round, copied, drawn }) {
    const { run } = this;
    this.clear();
    this.label("Ancestry", 0, 0.7 * this.em, "left", 1, true);
    const steps = Math.ceil(run.columns / run.width);
    const fit = Math.min(insideLane(this.pitch) / run.rows, this.width / steps / run.width / 2);
    const cell = cellSide(fit, this);
    const size = cell * run.width;
    const gap = (this.width - Math.max(size, this.em) - 2) / Math.max(steps - 1, 1);
    const before = this.living(round);
    const after = copied ? this.survivors(round) : before;
    for (let step = 0; step < steps; step++) {
      const x = step * gap + 1;
      const end = String(Math.min((step + 1) * run.width, run.columns));
      this.label(end, Math.max(x + size / 2, 4), this.height - 0.7 * this.em, "center", 0.75);
      const arrived = step < round ? 1 : step === round ? copied : 0;
      for (let place = 0; place < run.particles; place++) {
        const block = { x, y: this.lane(place) - (cell * run.rows) / 2, cell };
        const child = run.stages[step]?.children[place];
        const columns = Math.min(run.width, run.columns - step * run.width);
        if (step >= round) this.fillCells(block, columns, () => true, this.textColour, 0.035);
        if (!arrived || !child) continue;
        const was = step === round || before[step].has(place);
        const life = lerp(Number(was), Number(step === round || after[step].has(place)), copied);
        const colour = this.colour(this.generations[step + 1][place].founder);
        const strip = step < round ? child.strip : drawnSoFar(child.strip, drawn);
        if (life < 1) this.drawCells(block, strip, this.textColour, 0.25 * (1 - life));
        if (life > 0) this.drawCells(block, strip, colour, life);
        if (!step) continue;
        /** @type {[[number, number], [number, number]]} */
        const ends = [
          [x - gap + size + 1, this.lane(child.parent)],
          [x - 2, this.lane(place)],
        ];
        const ended = { colour: this.textColour, width: 1, opacity: 0.2 * (1 - life) };
        this.curve(...ends, { ...ended, share: arrived });
        this.curve(...ends, { colour, width: 0.16 * this.em, opacity: life, share: arrived });
      }
    }
  }

  /**
   * Returns what `living` does, for the instant after this round's resampling.
   * @param {number} round
   */
  survivors(round) {
    const found = [];
    let places = [...Array(this.run.particles).keys()];
    for (let step = round; step > 0; step--) {
      const { children } = this.run.stages[step];
      places = places.map((place) => children[place].parent);
      if (step === round) places = places.filter((place) => this.generations[round][place].alive);
      found[step - 1] = new Set(places);
    }
    return found;
  }
}
