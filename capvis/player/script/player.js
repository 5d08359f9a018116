// Puts one or more views of a run on one clock, inside one figure.

/** @import { Pace } from "./clock.js" */
import { Clock, prefersReducedMotion } from "./clock.js";
import { element, write } from "./elements.js";
import { isPrinting, onDisplayChange, whenShown } from "./screen.js";
import { pressKey, Transport } from "./transport.js";

/**
 * @typedef {object} Options
 * @property {string[]} recordings JSON texts.
 * @property {boolean} autoplay Whether to play once, as soon as the player can be seen.
 * @property {boolean} keys Whether keys other than letters work from anywhere on the page. If not,
 *   they work inside the player, and a clicker's page keys are left to the slides around it.
 * @property {number} [height]
 * @property {(direction: 1 | -1) => void} [onEdge] Called when a clicker's Page Down (1) or Page Up
 *   (-1) goes past an end. The key then goes no further. Without it, the key is left to the page.
 * @property {{moment: number, particle: number, navigation: number}} [start] Where the link says to
 *   open. The player goes there again whenever `navigation` changes.
 * @property {(number | null)[] | "pending" | null} [truth] log2 of the true count after each column,
 *   for a recording that lacks it.
 * @property {(place: {step: number, particle: number}) => void} [onMove] Told of the place on screen.
 *
 * @typedef {object} View
 * @property {HTMLElement} element
 * @property {string} name
 * @property {() => number} lastFrame
 * @property {(before: any, frame: number) => number} firstFrame Given the view that it replaces.
 * @property {(frame: number) => Pace} pace
 * @property {(frame: number) => string} status
 * @property {(frame: number) => number} nextPhase
 * @property {() => void} measure
 * @property {(position: number) => void} draw
 *
 * @typedef {new (run: any, player: Player) => View} ViewMaker
 */

/** A figure that holds the views, their shared clock, and the controls. */
export class Player {
  /** @param {HTMLElement | ShadowRoot} root */
  constructor(root) {
    /** @type {Options} */
    this.options = { recordings: [], autoplay: false, keys: false };
    /** @type {View[]} */
    this.views = [];
    /** @type {number | null} The frame from which a clicker has just left for another page. */
    this.leftAt = null;
    this.clock = new Clock(
      (frame) => this.longest().pace(frame),
      () => this.draw(),
    );
    this.transport = new Transport(this.clock);
    this.status = element("p", { role: "status", class: "status" });
    this.stage = element("div", { class: "views" });
    // With a tabindex, a click on a picture gives the player the focus.
    this.figure = element("figure", { class: "player", tabindex: "-1" });
    this.figure.append(this.stage, this.transport.element);
    /** @type {(() => void) | null} Set while the player waits to be seen. It ends the wait. */
    this.cancelAutoplay = null;
    this.transport.scrubber.before(this.status);
    root.append(this.figure);
    new ResizeObserver(() => this.measure()).observe(this.stage);
    onDisplayChange(this.figure, () => {
      // A run that nobody has paused is printed whole.
      if (isPrinting() && (this.clock.playing || this.cancelAutoplay)) this.retime(Infinity);
      this.measure();
    });
    this.listenForKeys();
  }

  /** Returns the view that has the most frames. */
  longest() {
    return this.views.reduce((one, other) => (other.lastFrame() > one.lastFrame() ? other : one));
  }

  /**
   * Applies new options, and rebuilds the views if what they show has changed.
   * @param {Options} options
   * @param {ViewMaker} Maker
   */
  load(options, Maker) {
    const sameRuns = String(options.recordings) === String(this.options.recordings);
    const sameTruth = String(options.truth) === String(this.options.truth);
    const navigated = options.start?.navigation !== this.options.start?.navigation;
    const before = navigated ? undefined : this.views[0];
    this.options = options;
    this.figure.style.setProperty("--height", options.height ? `${options.height}px` : null);
    if (sameRuns && sameTruth && !navigated) return;
    this.views = options.recordings.map((text) => new Maker(readRun(text, options.truth), this));
    this.stage.replaceChildren(...this.views.map((view) => view.element));
    const names = this.views.map((view) => view.name).join("; and ");
    this.figure.setAttribute("aria-label", `SMC run: ${names}`);
    for (const view of this.views) view.measure();
    const first = this.longest().firstFrame(before, this.clock.target);
    // A true count that arrives late must not interrupt the animation.
    if (sameRuns && !navigated) return this.draw();
    const plays = options.autoplay && !prefersReducedMotion();
    this.retime(plays ? 0 : first);
    if (!plays) return;
    this.cancelAutoplay = whenShown(this.stage, () => {
      this.cancelAutoplay = null;
      if (!this.clock.playing && this.clock.target === 0) this.clock.toggle();
    });
  }

  /**
   * Updates the clock after the number of frames has changed, and goes to a frame.
   * @param {number} frame
   */
  retime(frame) {
    this.cancelAutoplay?.();
    this.cancelAutoplay = null;
    this.clock.last = this.longest().lastFrame();
    this.clock.jump(frame);
  }

  /** Lays the views out again, and redraws them. */
  measure() {
    const picture = this.stage.querySelector(".surface");
    if (picture?.clientHeight && !isPrinting()) {
      // On paper the style sheet gives the pictures the proportions that they had on screen.
      const aspect = picture.clientHeight / this.stage.clientWidth;
      this.figure.style.setProperty("--screen-aspect", String(aspect));
    }
    for (const view of this.views) view.measure();
    this.draw();
  }

  /** Draws the views and controls at the clock's position. */
  draw() {
    const { position, target, playing } = this.clock;
    if (target !== this.leftAt) this.leftAt = null;
    if (playing && !this.figure.isConnected) this.clock.playing = false;
    // A player that is hidden, or has left the page, has no room to lay anything out in.
    if (!this.stage.clientWidth) return;
    const shown = prefersReducedMotion() ? Math.ceil(position) : position;
    for (const view of this.views) view.draw(Math.min(shown, view.lastFrame()));
    const place = this.longest().status(target);
    // A screen reader could not keep up with a run that is playing.
    this.status.setAttribute("aria-live", playing ? "off" : "polite");
    write(this.status, place);
    this.transport.show(place);
  }

  /**
   * Tells the page that a clicker has gone past an end.
   * @param {1 | -1} direction
   */
  leave(direction) {
    this.leftAt = this.clock.target;
    this.options.onEdge?.(direction);
  }

  /** Handles key presses until the player leaves the page. */
  listenForKeys() {
    /** @param {KeyboardEvent} event */
    const listener = (event) => {
      if (!this.figure.isConnected) return removeEventListener("keydown", listener, true);
      const { top, bottom } = this.figure.getBoundingClientRect();
      const inView = bottom > 0 && top < innerHeight;
      const inside = event.composedPath().includes(this.figure);
      if (this.options.keys ? inView || inside : inside && !event.key.startsWith("Page")) {
        const nextPhase = this.longest().nextPhase(this.clock.target);
        const leave = this.options.onEdge && this.leave.bind(this);
        pressKey(event, this.clock, nextPhase, inside, leave);
      }
    };
    addEventListener("keydown", listener, true);
  }
}

/**
 * Parses a recording, and adds the true counts if they came separately.
 * @param {string} text
 * @param {Options["truth"]} truth
 */
function readRun(text, truth) {
  const run = JSON.parse(text);
  if (truth === "pending") run.truthPending = true;
  else if (truth) run.trueLog2Z = run.ends.map((/** @type {number} */ end) => truth[end - 1]);
  return run;
}

/**
 * Shows recordings in `root`. A player that is already there is reused, and keeps the focus.
 * @param {(HTMLElement | ShadowRoot) & {player?: Player}} root
 * @param {Options} options
 * @param {ViewMaker} Maker
 */
export function mount(root, options, Maker) {
  if (!root.player?.figure.isConnected) root.player = new Player(root);
  root.player.load(options, Maker);
}
