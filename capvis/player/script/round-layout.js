// Where the parts of the close-up's main picture go.
//
// Each particle has a lane. The parts follow one another along the lanes: the particles, their
// weights, the draws and the copies. Lanes run down the picture or across it, whichever gives the
// larger cells. On a projector that is down, because lattices can then stand side by side.

import { clamp } from "./elements.js";

/**
 * @typedef {{width: number, height: number, em: number, density: number}} Space
 * @typedef {{rows: number, columns: number, particles: number}} Shape
 *
 * @typedef {object} Layout
 * @property {boolean} down Whether the lanes run down the picture.
 * @property {number} start Where the first lane begins, measured across the lanes.
 * @property {number} pitch The width of a lane.
 * @property {number} cell The side of a cell.
 * @property {{particle: number, weight: number, draws: number, copy: number}} at Where each part
 *   begins, measured along the lanes.
 * @property {{lattice: number, weight: number, draws: number}} length The length of each part.
 */

/**
 * Returns the side of a cell, in whole screen pixels, that is at most `fit`.
 * @param {number} fit
 * @param {Space} space
 */
export const cellSide = (fit, { em, density }) =>
  Math.max(1, Math.floor(Math.min(fit, 2 * em) * density)) / density;

/**
 * Returns how much of a lane a lattice may fill.
 * @param {number} pitch
 */
export const insideLane = (pitch) => pitch - clamp(pitch / 9, 3, 10);

/**
 * Returns the layout that has the larger cells, provided that its labels fit.
 * @param {Space} space
 * @param {Shape} shape
 * @param {number} labelWidth the width of the longest number that a lane shows
 */
export function layOut(space, shape, labelWidth) {
  const [down, across] = [lanesDown(space, shape), lanesAcross(space, shape)];
  return down.cell > across.cell && down.pitch > labelWidth + 0.5 * space.em ? down : across;
}

/**
 * Returns the layout with headings at the left, and three rows of numbers under the weights' bars.
 * @param {Space} space
 * @param {Shape} shape
 * @returns {Layout}
 */
function lanesDown(space, { rows, columns, particles }) {
  const { width, height, em } = space;
  const start = 4.3 * em;
  const pitch = (width - start - 1) / particles;
  const free = height - 12.6 * em;
  const cell = cellSide(Math.min(insideLane(pitch) / columns, free / 2 / rows), space);
  const lattice = cell * rows;
  const spare = clamp(free - 2 * lattice, 0, 10 * em);
  const length = { lattice, weight: 2 * em + 0.4 * spare, draws: 1.7 * em + 0.1 * spare };
  const particle = 1.3 * em;
  const weight = particle + lattice + 0.5 * em;
  const draws = weight + length.weight + 5 * em + 0.2 * spare;
  const copy = draws + length.draws + 1.7 * em + 0.3 * spare;
  return { down: true, start, pitch, cell, at: { particle, weight, draws, copy }, length };
}

/**
 * Returns the layout with headings at the top.
 * @param {Space} space
 * @param {Shape} shape
 * @returns {Layout}
 */
function lanesAcross(space, { rows, columns, particles }) {
  const { width, height, em } = space;
  const start = 2 * em;
  const pitch = (height - start - 1.5 * em) / particles;
  const cell = cellSide(Math.min(insideLane(pitch) / rows, (0.21 * width) / columns), space);
  const lattice = cell * columns;
  const part = Math.max(lattice, 3.4 * em);
  const particle = 1.5 * em;
  const copy = width - part - 4;
  const free = copy - particle - part;
  const draws = clamp(0.17 * free, 30, 64);
  const weight = particle + part + 0.08 * free;
  const at = { particle, weight, draws: copy - 0.2 * free - draws, copy };
  const length = { lattice, draws, weight: 0.56 * free - draws };
  return { down: false, start, pitch, cell, at, length };
}
