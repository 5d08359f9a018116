import assert from "node:assert/strict";
import { test } from "node:test";
import { Forest } from "../../capvis/player/script/forest.js";
import { wrap } from "../../capvis/player/script/lattice.js";
import { spreadOut } from "../../capvis/player/script/round.js";
import { layOut } from "../../capvis/player/script/round-layout.js";

const base64 = (array) => Buffer.from(array.buffer).toString("base64");

// Three steps of three nodes, numbered 0 to 8. Node 8 is dead, so only founder 2 survives.
//   0 - 3   6      Nodes 6 and 7 are children of 4, and 8 is a child of 5.
//   1   4   7      Nodes 4 and 5 are children of 2.
//   2   5   8
const forest = new Forest({
  sizes: [3, 3, 3],
  parents: base64(Uint16Array.of(0, 0, 0, 0, 2, 2, 1, 1, 2)),
  numbers: base64(Uint32Array.of(0, 1, 2, 0, 1, 2, 0, 1, 2)),
  alive: base64(Uint8Array.of(1, 1, 1, 1, 1, 1, 1, 1, 0)),
  // Two columns of two bytes each. Node 1 has a single 1, in row 9 of its second column.
  cells: base64(Uint8Array.from({ length: 36 }, (_, index) => (index === 7 ? 2 : 0))),
  width: 2,
  shownRows: 10,
  colours: ["red", "green", "blue"],
  blind: false,
});

test("only living particles count as descendants", () => {
  assert.deepEqual([...forest.descendants(1)], [1, 0, 2, 1, 1, 1]);
  assert.deepEqual([...forest.descendants(2)], [0, 0, 2, 0, 2, 0, 1, 1, 0]);
});

test("a line follows the descendants that live longest", () => {
  assert.deepEqual(forest.lineThrough(2), [2, 4, 7]);
  assert.deepEqual(forest.lineThrough(3), [0, 3]);
  assert.deepEqual(forest.lineThrough(1), [1]);
});

test("the longest-lived founder gets the first colour, and descendants keep it", () => {
  const colours = [0, 1, 2, 3, 7].map((node) => forest.colour(node));
  assert.deepEqual(colours, ["green", "blue", "red", "green", "red"]);
});

test("cells are unpacked by node, column and row", () => {
  assert.deepEqual([forest.cell(1, 9, 1), forest.cell(1, 1, 1), forest.cell(1, 9, 0)], [1, 0, 0]);
});

test("dots that are far apart stay centred", () => {
  assert.deepEqual(spreadOut([0, 50, 100], 40), { radius: 6, shares: [0.5, 0.5, 0.5] });
});

test("crowded dots do not overlap", () => {
  const heights = [0, 0, 0, 1, 2, 2, 9, 10, 30];
  const { radius, shares } = spreadOut(heights, 30);
  for (const [one, y] of heights.entries()) {
    for (let other = 0; other < one; other++) {
      const distance = Math.hypot(30 * (shares[one] - shares[other]), y - heights[other]);
      assert.ok(distance >= 2 * radius, `dots ${other} and ${one}`);
    }
  }
});

const PROJECTOR = { width: 780, height: 460, em: 17, density: 1 };
const SIX = { rows: 6, columns: 6, particles: 6 };

test("lanes run down a wide picture, unless their labels would not fit", () => {
  assert.equal(layOut(PROJECTOR, SIX, 30).down, true);
  assert.equal(layOut(PROJECTOR, SIX, 120).down, false);
  assert.equal(layOut({ ...PROJECTOR, width: 300 }, SIX, 10).down, false);
});

test("every lattice fits its lane, and the parts fit the picture", () => {
  for (const particles of [1, 2, 6, 16]) {
    for (const rows of [2, 6, 12]) {
      for (const columns of [2, 6, 12]) {
        const { down, pitch, cell, at, length } = layOut(
          PROJECTOR,
          { rows, columns, particles },
          30,
        );
        assert.ok(cell * (down ? columns : rows) < pitch);
        assert.ok(at.particle + length.lattice < at.weight);
        assert.ok(at.copy + length.lattice <= (down ? PROJECTOR.height : PROJECTOR.width));
      }
    }
  }
});

test("a lattice is wrapped only if it is long, and always fits its box", () => {
  assert.deepEqual(wrap(30, 30, 320, 230, 1), { bands: 1, across: 30, cell: 7 });
  assert.equal(wrap(256, 256, 320, 230, 1).bands, 1);
  assert.deepEqual(wrap(8, 256, 320, 230, 1), { bands: 4, across: 64, cell: 5 });
  for (const rows of [1, 3, 8, 50]) {
    for (const columns of [1, 81, 255, 1024]) {
      const { bands, across, cell } = wrap(rows, columns, 640, 460, 2);
      assert.ok((bands - 1) * across < columns && columns <= bands * across);
      assert.ok(across * cell <= 640.001 && (bands * (rows + 2) - 2) * cell <= 460.001);
    }
  }
});
