// The position in an animation. A whole number is a frame, and a fraction lies between two frames.

import { clamp } from "./elements.js";

/** @typedef {{move: number, hold: number}} Pace Seconds to reach a frame, and then to rest on it. */

const BACK_SECONDS = 0.2;

/** Returns whether the visitor has asked for reduced motion. */
export const prefersReducedMotion = () => matchMedia("(prefers-reduced-motion: reduce)").matches;

/** Moves a position towards a target frame, and calls `changed` whenever it needs redrawing. */
export class Clock {
  /**
   * @param {(frame: number) => Pace} pace
   * @param {() => void} changed
   */
  constructor(pace, changed) {
    this.pace = pace;
    this.changed = changed;
    this.last = 0;
    this.position = 0;
    this.target = 0;
    this.playing = false;
    this.speed = 1;
    this.resting = 0;
    this.request = 0;
  }

  /**
   * Pauses, and goes to a frame at once.
   * @param {number} frame
   */
  jump(frame) {
    this.playing = false;
    this.position = this.target = clamp(frame, 0, this.last);
    this.changed();
  }

  /**
   * Pauses, and moves one frame. A move under way finishes at once, so no press is lost.
   * @param {1 | -1} direction
   */
  step(direction) {
    this.playing = false;
    this.position = this.target;
    this.target = clamp(this.target + direction, 0, this.last);
    if (prefersReducedMotion()) this.position = this.target;
    this.animate();
  }

  /** Plays or pauses. Playing from the last frame starts again from the first. */
  toggle() {
    this.playing = !this.playing;
    if (this.playing && this.target === this.last) this.position = this.target = 0;
    this.resting = 0;
    this.animate();
  }

  /** Requests animation frames until the position stops moving. */
  animate() {
    cancelAnimationFrame(this.request);
    let before = performance.now();
    /** @param {number} now */
    const tick = (now) => {
      // A hidden tab gets no frames, and should go on from where it was.
      this.advance(clamp((now - before) / 1000, 0, 0.1) * this.speed);
      before = now;
      this.changed();
      if (this.playing || this.position !== this.target) this.request = requestAnimationFrame(tick);
    };
    this.changed();
    this.request = requestAnimationFrame(tick);
  }

  /**
   * Moves the position on by this much time.
   * @param {number} seconds
   */
  advance(seconds) {
    if (this.position > this.target) {
      this.position = Math.max(this.target, this.position - seconds / BACK_SECONDS);
      return;
    }
    let left = seconds;
    while (left > 0) {
      if (this.position < this.target) {
        const { move, hold } = this.pace(this.target);
        const needed = (this.target - this.position) * move;
        this.position = left >= needed ? this.target : this.position + left / move;
        this.resting = hold;
        left -= needed;
      } else if (!this.playing || this.target === this.last) {
        this.playing = false;
        return;
      } else {
        const rested = Math.min(left, this.resting);
        this.resting -= rested;
        left -= rested;
        if (left > 0) this.target += 1;
      }
    }
  }
}
