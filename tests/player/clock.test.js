import assert from "node:assert/strict";
import { beforeEach, test } from "node:test";
import { Clock } from "../../capvis/player/script/clock.js";

let reducedMotion;
let nextFrame;

beforeEach(() => {
  reducedMotion = false;
  nextFrame = null;
  globalThis.matchMedia = () => ({ matches: reducedMotion });
  globalThis.requestAnimationFrame = (callback) => {
    nextFrame = callback;
  };
  globalThis.cancelAnimationFrame = () => {};
});

/** Returns a clock with frames 0 to 3, which moves for 2 seconds and then rests for 1. */
function newClock() {
  const clock = new Clock(
    () => ({ move: 2, hold: 1 }),
    () => {},
  );
  clock.last = 3;
  return clock;
}

test("playing moves to each frame, rests on it, and stops at the last", () => {
  const clock = newClock();
  clock.toggle();
  const positions = [1, 1.5, 1.5, 60].map((seconds) => {
    clock.advance(seconds);
    return clock.position;
  });
  assert.deepEqual(positions, [0.5, 1, 1.5, 3]);
  assert.equal(clock.playing, false);
});

test("playing from the last frame starts again", () => {
  const clock = newClock();
  clock.jump(99);
  assert.equal(clock.position, 3);
  clock.toggle();
  assert.deepEqual([clock.position, clock.playing], [0, true]);
});

test("a press during a move is not lost", () => {
  const clock = newClock();
  clock.step(1);
  clock.advance(0.5);
  clock.step(1);
  assert.deepEqual([clock.position, clock.target], [1, 2]);
});

test("a step back stops at its frame", () => {
  const clock = newClock();
  clock.jump(2);
  clock.step(-1);
  clock.advance(0.1);
  assert.equal(clock.position, 1.5);
  clock.advance(60);
  assert.equal(clock.position, 1);
});

test("with reduced motion a step takes no time", () => {
  reducedMotion = true;
  const clock = newClock();
  clock.step(1);
  assert.equal(clock.position, 1);
});

test("a tab that was hidden continues from where it was", () => {
  const clock = newClock();
  clock.toggle();
  nextFrame(performance.now() + 60_000);
  assert.equal(clock.position, 0.05);
});
