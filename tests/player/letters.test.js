import assert from "node:assert/strict";
import { test } from "node:test";
import { letterOf } from "../../capvis/player/script/letters.js";

for (const [layout, press, letter] of [
  ["US", { key: "b", code: "KeyB" }, "B"],
  ["French", { key: "a", code: "KeyQ" }, "A"],
  ["Russian", { key: "ф", code: "KeyA" }, "A"],
  ["Russian", { key: "ж", code: "Semicolon" }, null],
  ["US", { key: "c", code: "KeyC", ctrlKey: true }, null],
  ["US", { key: "Dead", code: "KeyA" }, null],
]) {
  test(`${JSON.stringify(press)} on a ${layout} keyboard is ${letter}`, () => {
    assert.equal(letterOf(press), letter);
  });
}
