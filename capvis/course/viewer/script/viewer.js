// Turns the slides of a lesson that rendering.py has written as HTML.
//
// The page that hosts the viewer creates a `Viewer`, and calls `open` whenever it has put a lesson
// into the element. Other lessons, control values and seeds are ordinary links, which the host may
// intercept. The host, and any script that extends the viewer, listens for two events that bubble
// up from the `.viewer` element. The `detail` of both is a `State`.
//
//   capvis:slide  A lesson was opened, the slide changed, or Present was switched.
//   capvis:turn   The visitor pressed forward or back, and `detail.direction` is 1 or -1.
//                 `preventDefault()` takes the press over, so that the slide stays.
//
// The element's `viewer` property is the `Viewer`, with `state`, `show(slide)` and `turn(direction)`.
// A script may fill these empty elements. They are new after each `open`.
//
//   [data-slot="bar"]               in each `.choice[data-letter]`, below its text
//   [data-slot="question"]          below the choices
//   [data-slot="question-picture"]  replaces the question's picture while it is not empty
//   [data-slot="header"], [data-slot="footer"]

/** @import { Direction } from "./navigation.js" */
/** @import { PlayerView } from "./players.js" */
import { letterOf } from "../../../player/script/letters.js";
import { flipCell } from "./board.js";
import { loopFrames } from "./frames.js";
import { directionOf, forwardLabel, slideWithin } from "./navigation.js";
import { fitsScreen, playRun } from "./players.js";

/**
 * @typedef {object} State
 * @property {string} lesson Its value of `lesson` in a link.
 * @property {number} slide 0 is the question.
 * @property {number} last The number of the last slide.
 * @property {string} answer The letter of the right choice.
 * @property {boolean} presenting
 */

/** The slides of one lesson at a time, of which one is on screen. */
export class Viewer {
  /**
   * @param {HTMLElement} element The `.viewer` element.
   * @param {PlayerView} player
   */
  constructor(element, player) {
    this.element = Object.assign(element, { viewer: this });
    this.player = player;
    this.slide = 0;
    this.presenting = false;
    /** @type {(() => void)[]} Each of these stops something that moves on the current slide. */
    this.stops = [];
    element.classList.add("paged");
    element.addEventListener("click", (event) => this.onClick(event));
    element.addEventListener("change", () => this.onChoice());
    /** @param {KeyboardEvent} event */
    const onKey = (event) =>
      element.isConnected ? this.onKey(event) : removeEventListener("keydown", onKey);
    addEventListener("keydown", onKey);
  }

  /** @returns {State} */
  get state() {
    const { lesson = "", answer = "" } = this.all(".lesson")[0].dataset;
    const last = this.all(".slide").length - 1;
    return { lesson, slide: this.slide, last, answer, presenting: this.presenting };
  }

  /**
   * Returns the viewer's elements that match a selector.
   * @param {string} selector
   */
  all(selector) {
    return /** @type {HTMLElement[]} */ ([...this.element.querySelectorAll(selector)]);
  }

  /** Returns the radio buttons of the question's choices. */
  choices() {
    return /** @type {HTMLInputElement[]} */ (this.all(".choice input"));
  }

  /** Returns the letter that the visitor has chosen, or "" if none. */
  chosen() {
    return this.choices().find((input) => input.checked)?.value ?? "";
  }

  /**
   * Starts on the lesson that the element now holds, and restores any earlier prediction.
   * @param {number} slide
   * @param {boolean} presenting
   */
  open(slide, presenting) {
    this.presenting = presenting;
    this.element.classList.toggle("presenting", presenting);
    const earlier = withStorage((storage) => storage.getItem(this.storageKey()));
    for (const input of this.choices()) input.checked ||= input.value === earlier;
    this.show(slide);
  }

  /**
   * Shows a slide of this lesson.
   * @param {number} wanted
   */
  show(wanted) {
    const slides = this.all(".slide");
    const hadFocus = slides.some((slide) => slide.contains(document.activeElement));
    this.slide = slideWithin(wanted, slides.length - 1);
    const current = slides[this.slide];
    for (const stop of this.stops) stop();
    for (const slide of slides) slide.classList.toggle("current", slide === current);
    this.updateLabels();
    this.stops = [
      ...this.all(".current .run").map((run) => playRun(run, this.player)),
      ...this.all(".current .pause").map(loopFrames),
    ];
    if (hadFocus) current.focus({ preventScroll: true });
    this.element.dispatchEvent(
      new CustomEvent("capvis:slide", { bubbles: true, detail: this.state }),
    );
  }

  /**
   * Goes one slide forward or back. Past either end, it follows the link to the neighbouring part.
   * @param {Direction} direction
   */
  turn(direction) {
    const next = this.slide + direction;
    if (next < 0 || next > this.state.last) {
      this.all(`a[rel="${direction > 0 ? "next" : "prev"}"]`)[0]?.click();
      return;
    }
    this.show(next);
    this.scrollToTop();
  }

  /** Scrolls to the lesson's title. On a phone, Next is at the foot of a long slide. */
  scrollToTop() {
    if (!fitsScreen(this.element)) this.all("h1")[0].scrollIntoView({ block: "nearest" });
  }

  /**
   * Handles a forward or back press. A student must predict first, but a clicker need not.
   * @param {Direction} direction
   * @param {boolean} isClicker
   */
  press(direction, isClicker) {
    const detail = { ...this.state, direction };
    const event = new CustomEvent("capvis:turn", { bubbles: true, cancelable: true, detail });
    if (!this.element.dispatchEvent(event)) return;
    const reveals = this.slide === 0 && direction > 0;
    if (reveals && !(this.presenting || isClicker || this.chosen())) {
      this.all(".reminder")[0].hidden = false;
    } else {
      this.turn(direction);
    }
  }

  /** Shows the verdict, the counter and the buttons' labels that suit the current slide. */
  updateLabels() {
    const { slide, last, presenting } = this.state;
    const label = forwardLabel(slide, last, presenting);
    for (const each of this.all("[data-label]")) each.hidden = each.dataset.label !== label;
    const chosen = this.chosen();
    for (const each of this.all("[data-chosen]")) each.hidden = each.dataset.chosen !== chosen;
    for (const [index, each] of this.all(".counter > *").entries()) each.hidden = index !== slide;
    this.all(".reminder")[0].hidden = true;
    const atStart = slide === 0 && !this.all('a[rel="prev"]').length;
    const atEnd = slide === last && !this.all('a[rel="next"]').length;
    // A button with the `disabled` attribute would lose the focus.
    this.all('[data-control="back"]')[0].ariaDisabled = String(atStart);
    this.all('[data-control="forward"]')[0].ariaDisabled = String(atEnd);
    this.element.style.setProperty("--progress", String(slide / last));
  }

  /** Returns the name under which this lesson's prediction is stored. */
  storageKey() {
    return `capvis-prediction-${this.state.lesson}`;
  }

  /** Stores the prediction for as long as the tab is open, so that it survives a reload. */
  onChoice() {
    withStorage((storage) => storage.setItem(this.storageKey(), this.chosen()));
    this.updateLabels();
  }

  /** @param {MouseEvent} event */
  onClick(event) {
    const target = /** @type {Element} */ (event.target);
    const board = /** @type {HTMLElement | null} */ (target.closest(".board"));
    if (board && target.matches("button")) flipCell(board, target);
    if (target.closest('[data-control="back"]')) this.press(-1, false);
    if (target.closest('[data-control="forward"]')) this.press(1, false);
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const focus = event.composedPath()[0];
    if (event.defaultPrevented || !(focus instanceof Element) || dialogIsOpen()) return;
    const isTyping = focus.matches(
      'textarea, select, input:not([type="checkbox"], [type="radio"])',
    );
    const direction = directionOf(event, {
      // On a page that scrolls, the page keys are needed for that.
      pageKeys: this.presenting || fitsScreen(this.element),
      arrowKeys: !isTyping && !focus.matches('[type="radio"], [role^="menu"], [role="slider"]'),
    });
    if (direction) {
      event.preventDefault();
      for (const menu of this.all(".contents")) menu.removeAttribute("open");
      this.press(direction, event.key.startsWith("Page"));
    } else if (this.slide === 0 && !isTyping && this.element.contains(focus)) {
      const letter = letterOf(event);
      this.choices()
        .find((input) => input.value === letter)
        ?.click();
    }
  }
}

/**
 * Adds the glossary and notation dialogs to a `.viewer` element, and makes its header work.
 * @param {HTMLElement} element
 * @param {string} dialogs Their HTML.
 */
export function setUpHeader(element, dialogs) {
  element.insertAdjacentHTML("beforeend", dialogs);
  element.addEventListener("click", (event) => {
    const target = /** @type {Element} */ (event.target);
    if (!target.closest("summary")) element.querySelector(".contents")?.removeAttribute("open");
    const name = target.closest("[data-dialog]")?.getAttribute("data-dialog");
    const dialog = element.querySelector(`dialog[data-name="${name}"]`);
    if (dialog instanceof HTMLDialogElement && isPlainClick(event)) {
      event.preventDefault();
      dialog.showModal();
    }
  });
  element.addEventListener("keydown", (event) => {
    const summary = element.querySelector(".contents[open] summary");
    if (event.key === "Escape" && summary instanceof HTMLElement) {
      summary.click();
      summary.focus();
    }
  });
}

/**
 * Returns whether a click asks to follow a link in this tab.
 * @param {MouseEvent} event
 */
export const isPlainClick = (event) => !(event.ctrlKey || event.metaKey || event.shiftKey);

/** Returns whether a dialog covers the slides. */
const dialogIsOpen = () => document.querySelector("dialog[open]") !== null;

/**
 * Calls a function with the tab's storage. A frame on another site may be refused any storage.
 * @template T
 * @param {(storage: Storage) => T} use
 */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}
