// What the close-up shows at one instant, as plain numbers. It holds no pixel positions.

/** @import { CloseUpRun, Moment } from "./recording.js" */
import { clamp } from "./elements.js";

/**
 * @typedef {object} Particle
 * @property {string[]} rows Its cells so far.
 * @property {number} founder
 * @property {boolean} alive
 * @property {number[][]} clashes
 */

/**
 * A round takes the particles that stand after `round` steps through the next one. Each other
 * number is how far a part of it has come, from 0 to 1.
 * @typedef {object} Scene
 * @property {number} round
 * @property {number} home The last round's copies slide over to become this one's particles.
 * @property {number} weighed The bars grow.
 * @property {number} stacked The bars move into one stack.
 * @property {number} thrown The dots fall.
 * @property {number} copied The copies slide out.
 * @property {number} drawn The new strips fill in, from the bottom row up.
 * @property {number} averaged The mean weight is marked.
 */

/**
 * Returns the particles after 0, 1, 2, ... steps.
 * @param {CloseUpRun} run
 * @returns {Particle[][]}
 */
export function generationsOf(run) {
  const empty = { rows: Array(run.rows).fill(""), founder: -1, alive: true, clashes: [] };
  /** @type {Particle[][]} */
  const generations = [Array(run.particles).fill(empty)];
  for (const [step, stage] of run.stages.entries()) {
    const children = stage.children.map(({ parent, strip, alive, clashes }, place) => {
      const { rows, founder } = generations[step][parent];
      const grown = rows.map((cells, row) => cells + (strip[row] ?? ""));
      return { rows: grown, founder: step ? founder : place, alive, clashes };
    });
    if (children.length) generations.push(children);
  }
  return generations;
}

/**
 * Returns the scene part of the way through the move to a moment.
 * @param {CloseUpRun} run
 * @param {Moment} moment
 * @param {number} progress of the move to that moment, from 0 to 1
 * @param {boolean} detailed whether rows are drawn one at a time
 * @returns {Scene}
 */
export function sceneAt(run, { step, phase, row }, progress, detailed) {
  /** @type {(from: number, to: number) => number} */
  const during = (from, to) => {
    const share = clamp((progress - from) / (to - from));
    return share * share * (3 - 2 * share);
  };
  const drew = Number(run.stages[step].children.length > 0);
  const start = { round: step, home: 1, weighed: 0, stacked: 0, thrown: 0, copied: 0, drawn: 0 };
  const weighed = { ...start, averaged: 0, weighed: 1 };
  const copied = { ...weighed, stacked: 1, thrown: 1, copied: 1 };
  // A blind sampler weighs what it has just drawn, and that opens the next round.
  const round = run.blind ? step + drew : step;
  switch (phase) {
    case "chain":
      return { ...start, averaged: 0 };
    case "weigh":
      if (!round) return { ...weighed, weighed: during(0, 1) };
      return { ...weighed, round, home: during(0, 0.55), weighed: during(0.55, 1) };
    case "resample":
      if (!run.stages[step].draws.length) return { ...copied, copied: during(0, 1) };
      return {
        ...copied,
        stacked: during(0, 0.3),
        thrown: clamp((progress - 0.3) / 0.35),
        copied: during(0.65, 1),
      };
    case "forward":
      return { ...copied, copied: step ? 1 : during(0, 0.5) };
    case "backward":
      if (detailed) return { ...copied, drawn: (run.rows - 1 - row + progress) / run.rows };
      if (step) return { ...copied, drawn: progress };
      return { ...copied, copied: during(0, 0.45), drawn: clamp((progress - 0.45) / 0.55) };
    case "update":
      if (run.blind || !drew) return { ...weighed, round, averaged: during(0, 1) };
      return { ...copied, drawn: 1, averaged: during(0, 1) };
  }
}
