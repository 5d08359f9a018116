// The buttons, the scrubber and the keys that move the clock.

/** @import { Clock } from "./clock.js" */
/** @import { Options } from "./player.js" */
import { element, icon, iconButton, write } from "./elements.js";

const SPEEDS = [1, 2, 4, 0.5];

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
 * @param {Options} options
 */
export function pressKey(event, clock, nextPhase, { onEdge, onward: link }) {
  if (event.altKey || event.ctrlKey || event.metaKey || focusNeedsKey(event)) return;
  const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const onward = key === "ArrowRight" || key === "PageDown";
  const back = key === "ArrowLeft" || key === "PageUp";
  // Past either end, the page keys go back to scrolling the page.
  const stuck = clock.target === (onward ? clock.last : 0) && !clock.playing;
  if (key === "PageDown" && stuck && link) location.assign(keepingEmbedOptions(link));
  const pastEdge = key.startsWith("Page") && stuck;
  if (pastEdge && onEdge) onEdge(onward ? 1 : -1);
  else if (pastEdge && !event.composedPath().some(isSlider)) return;
  else if (onward || back) clock.step(onward ? 1 : -1);
  else if (key === "p") clock.toggle();
  else if (key === "n") clock.jump(nextPhase);
  else if (key === "Home") clock.jump(0);
  else return;
  event.preventDefault();
  event.stopPropagation();
}

/**
 * Returns a link with this page's `embed` parameters, which Streamlit hides from the server.
 * @param {string} link
 */
function keepingEmbedOptions(link) {
  const url = new URL(link, location.href);
  for (const [name, value] of new URLSearchParams(location.search)) {
    if (name.startsWith("embed")) url.searchParams.append(name, value);
  }
  return url;
}

/** @param {EventTarget} target */
const isSlider = (target) =>
  target instanceof Element && target.matches('[role="slider"], [type="range"]');
