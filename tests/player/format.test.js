import assert from "node:assert/strict";
import { test } from "node:test";
import { columnsText, countText, truthText } from "../../capvis/player/script/format.js";

for (const [log2, text] of [
  [null, "0"],
  [0, "1"],
  [Math.log2(7.456), "7.46"],
  [Math.log2(5_598_861), "5,598,861"],
  [Math.log2(1.234e12), "1.23 × 10¹²"],
  [Math.log2(9.999e20), "1.00 × 10²¹"],
  [10_000, "2.00 × 10³⁰¹⁰"],
]) {
  test(`a count is written as ${text}`, () => assert.equal(countText(log2), text));
}

test("a true count of 0 differs from an unknown one", () => {
  assert.equal(truthText({ trueLog2Z: [3, null] }, 0), "true count 8");
  assert.equal(truthText({ trueLog2Z: [3, null] }, 1), "true count 0");
  assert.equal(truthText({ trueLog2Z: null }, 0), "true count out of reach");
});

test("a narrower last strip names only its own columns", () => {
  const run = { width: 3, columns: 7, ends: [3, 6, 7] };
  assert.equal(columnsText(run, 1), "Columns 4 to 6 of 7");
  assert.equal(columnsText(run, 2), "Column 7 of 7");
});
