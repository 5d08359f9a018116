import assert from "node:assert/strict";
import { test } from "node:test";
import { findClashes } from "../../../capvis/course/viewer/script/board.js";
import {
  directionOf,
  forwardLabel,
  slideWithin,
} from "../../../capvis/course/viewer/script/navigation.js";

const ALL_KEYS = { pageKeys: true, arrowKeys: true };

test("a clicker's keys and the arrows turn the slides", () => {
  const keys = ["PageDown", "ArrowRight", "PageUp", "ArrowLeft", "ArrowDown", "a"];
  const directions = keys.map((key) => directionOf({ key }, ALL_KEYS));
  assert.deepEqual(directions, [1, 1, -1, -1, null, null]);
});

test("a key that has another use is left alone", () => {
  assert.equal(directionOf({ key: "ArrowLeft", altKey: true }, ALL_KEYS), null);
  assert.equal(directionOf({ key: "PageDown", ctrlKey: true }, ALL_KEYS), null);
  assert.equal(directionOf({ key: "ArrowLeft" }, { pageKeys: true, arrowKeys: false }), null);
  assert.equal(directionOf({ key: "PageUp" }, { pageKeys: true, arrowKeys: false }), -1);
  assert.equal(directionOf({ key: "PageUp" }, { pageKeys: false, arrowKeys: true }), null);
});

test("any number in a link opens a slide that exists", () => {
  const opened = [0, 2, 3, 99, -1, 1.5, Number.NaN].map((wanted) => slideWithin(wanted, 3));
  assert.deepEqual(opened, [0, 2, 3, 3, 0, 1, 0]);
});

test("the forward button names what comes next", () => {
  const labels = [0, 1, 2].map((slide) => forwardLabel(slide, 2, false));
  assert.deepEqual(labels, ["submit", "next", "leave"]);
  assert.equal(forwardLabel(0, 2, true), "reveal");
});

test("1s clash beside and above each other, but not diagonally or across the edge", () => {
  const clashes = (text) =>
    findClashes(
      [...text.replaceAll("/", "")].map((cell) => cell === "1"),
      3,
    )
      .map(Number)
      .join("");
  assert.equal(clashes("001/100"), "000000");
  assert.equal(clashes("010/101"), "000000");
  assert.equal(clashes("110/001"), "110000");
  assert.equal(clashes("101/001"), "001001");
});
