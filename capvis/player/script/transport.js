// The buttons, the scrubber and the keys that move the clock.

/** @import { Clock } from "./clock.js" */
/** @import { Options } from "./player.js" */
import { element, icon, iconButton, write } from "./elements.js";
import { letterOf } from "./letters.js";

const SPEEDS = [1, 2, 4, 0.5];
/** @type {{[key: string]: 1 | -1 | undefined}} */
const STEP_KEYS = { PageDown: 1, ArrowRight: 1, PageUp: -1, ArrowLeft: -1 };

/** The playback controls. */
export class Transport {
  /** @param {Clock} clock */
  constructor(clock) {
    this.clock = clock;
    this.play = element("button", { type: "button", class: "play" });
    this.play.addEventListener("click", () => clock.toggle());
    this.scrubber = element("input", { type: "range", min: "0", "aria-label": "Place in the run" });
    this.scrubber.addEventListener("input", () => clock.jump(this.scrubber.valueAsNumber));
    this.speed = element("button", { type: "button", class: "speed" });
    this.speed.addEventListener("click", () => {
      clock.speed = SPEEDS[(SPEEDS.indexOf(clock.speed) + 1) % SPEEDS.length];
      clock.changed();
    });
    this.element = element(
      "div",
      { class: "transport" },
      this.play,
      iconButton("back", "Back", () => clock.step(-1)),
      iconButton("next", "Next", () => clock.step(1)),
      this.scrubber,
      this.speed,
    );
  }

  /**
   * Updates the controls from the clock. `place` describes the frame for screen readers.
   * @param {string} place
   */
  show(place) {
    const { playing, target, last, position, speed } = this.clock;
    const action = playing ? "pause" : target === last && last > 0 ? "replay" : "play";
    if (this.play.dataset.action !== action) {
      this.play.dataset.action = action;
      this.play.innerHTML = `${icon(action)}${action[0].toUpperCase()}${action.slice(1)}`;
    }
    this.play.disabled = this.scrubber.disabled = last === 0;
    this.scrubber.max = String(last);
    this.scrubber.value = String(target);
    this.scrubber.style.setProperty("--done", String(last ? position / last : 1));
    this.scrubber.setAttribute("aria-valuetext", place);
    write(this.speed, `${speed === 0.5 ? "½" : speed}×`);
    this.speed.setAttribute("aria-label", `Speed: ${speed} times`);
  }
}

/**
 * Returns whether the control in focus has its own use for a key. A presenter's clicker sends the
 * page keys, so sliders do not get those.
 * @param {KeyboardEvent} event
 */
function focusNeedsKey(event) {
  const focus = event.composedPath()[0];
  if (!(focus instanceof Element)) return false;
  if (focus.matches('textarea, select, [aria-haspopup][aria-expanded="true"]:not(button)')) {
    return true;
  }
  if (focus.closest('[role="listbox"], [role="menu"]')) return true;
  if (event.key.startsWith("Page")) return false;
  if (focus.matches('[role="combobox"]')) return !event.key.startsWith("Arrow");
  if (focus.matches('[role="slider"], [type="range"], [role="tab"], [role="radio"]')) {
    return event.key.length > 1;
  }
  return focus.matches('input:not([type="checkbox"]), [contenteditable]');
}

/**
 * Moves the clock in response to a key, unless the focused control needs that key.
 * @param {KeyboardEvent} event
 * @param {Clock} clock
 * @param {number} nextPhase its first frame
 * @param {boolean} focused Whether the focus is in the player. Letters act only then, because
 *   speech input and screen readers send letters for their own purposes (WCAG 2.1.4).
 * @param {Options["onEdge"]} onEdge
 */
export function pressKey(event, clock, nextPhase, focused, onEdge) {
  if (event.altKey || event.ctrlKey || event.metaKey || focusNeedsKey(event)) return;
  const direction = STEP_KEYS[event.key];
  const letter = focused ? letterOf(event) : null;
  if (direction && !clock.playing && clock.target === (direction > 0 ? clock.last : 0)) {
    if (!onEdge) return leaveToPage(event, focused);
    if (event.key.startsWith("Page")) onEdge(direction);
  } else if (direction) clock.step(direction);
  else if (letter === "P") clock.toggle();
  else if (letter === "N") clock.jump(nextPhase);
  else if (event.key === "Home") clock.jump(0);
  else return;
  event.preventDefault();
  event.stopPropagation();
}

/**
 * Leaves a key that goes past either end of the run to the page, or to the slides around it.
 * @param {KeyboardEvent} event
 * @param {boolean} focused
 */
function leaveToPage(event, focused) {
  const onSlider = event.composedPath().some(isSlider);
  // An arrow that is held down stops at the end.
  const isHeld = event.repeat && event.key.startsWith("Arrow");
  // A clicker must not move a slider. Those outside the player are moved by scripts.
  if (onSlider || isHeld) event.preventDefault();
  if ((onSlider && !focused) || isHeld) event.stopPropagation();
}

/** @param {EventTarget} target */
const isSlider = (target) =>
  target instanceof Element && target.matches('[role="slider"], [type="range"]');
