// Hosts the course viewer in the app. It asks the server only for another lesson, value or seed.

/** @import { PlayerView } from "../../course/viewer/script/players.js" */
import { isPlainClick, setUpHeader, Viewer } from "../../course/viewer/script/viewer.js";

/**
 * @typedef {object} Data
 * @property {string} html The lesson.
 * @property {string} dialogs
 * @property {boolean} presenting
 * @property {{slide: number, arrival: string}} start The viewer goes to this slide whenever
 *   `arrival` changes, and otherwise stays where it is.
 *
 * @typedef {(name: string, value: object) => void} Send
 * @typedef {{parentElement: HTMLElement & {host?: AppHost}, data: Data, setTriggerValue: Send}} Component
 */

// The server hears of a new slide only after this pause. It needs it for Share and for Present.
const REPORT_DELAY_MILLISECONDS = 200;

/** Returns the text of the address bar's `lesson` parameter, or null if it has none. */
const lessonInAddress = () => new URLSearchParams(location.search).get("lesson");

/** The viewer's connection to the address bar and to the server. */
class AppHost {
  /**
   * @param {Component} component
   * @param {PlayerView} player
   */
  constructor({ parentElement, data, setTriggerValue }, player) {
    this.send = setTriggerValue;
    /** @type {Data | null} */
    this.data = null;
    this.reportTimer = 0;
    this.reportedSlide = 0;
    // A link may name its lesson wrongly, or not at all.
    this.lessonOnArrival = lessonInAddress();
    this.element = Object.assign(document.createElement("div"), { className: "viewer" });
    this.lesson = this.element.appendChild(document.createElement("div"));
    parentElement.append(this.element);
    setUpHeader(this.element, data.dialogs);
    this.viewer = new Viewer(this.element, player);
    this.element.addEventListener("capvis:slide", () => this.recordSlide());
    this.element.addEventListener("click", (event) => this.onClick(event));
    this.element.addEventListener("submit", (event) => this.onSubmit(event));
  }

  /**
   * Shows what the server has sent, if it differs from what is on screen.
   * @param {Data} data
   */
  update(data) {
    const before = this.data;
    this.data = data;
    const arrived = data.start.arrival !== before?.start.arrival;
    const changed = data.html !== before?.html;
    if (!(arrived || changed || data.presenting !== before.presenting)) return;
    const focus = this.lesson.contains(document.activeElement) ? document.activeElement : null;
    if (changed) this.lesson.innerHTML = data.html;
    if (arrived) {
      this.reportedSlide = data.start.slide;
      this.lessonOnArrival = lessonInAddress();
    }
    this.viewer.open(arrived ? data.start.slide : this.viewer.slide, data.presenting);
    if (arrived && before) this.viewer.scrollToTop();
    if (changed && focus) {
      const same = this.viewer.all(`[data-control="${focus.getAttribute("data-control")}"]`);
      (same[0] ?? this.viewer.all(".slide.current")[0]).focus({ preventScroll: true });
    }
  }

  /** Writes the slide into the address bar at once, and tells the server after a pause. */
  recordSlide() {
    const { lesson, slide } = this.viewer.state;
    const address = new URL(location.href);
    clearTimeout(this.reportTimer);
    // The address may already name the lesson that the server is still preparing.
    if (!this.element.isConnected || this.addressNamesAnother(lesson)) return;
    if (slide !== Number(address.searchParams.get("slide") ?? this.reportedSlide)) {
      address.searchParams.set("slide", String(slide));
      history.replaceState(history.state, "", address);
    }
    if (slide === this.reportedSlide) return;
    this.reportTimer = setTimeout(() => {
      if (!this.element.isConnected) return;
      this.reportedSlide = slide;
      this.send("place", { lesson, slide });
    }, REPORT_DELAY_MILLISECONDS);
    // After Back or Forward the address bar belongs to another entry of the history.
    addEventListener("popstate", () => clearTimeout(this.reportTimer), { once: true });
  }

  /**
   * Returns whether the address bar has moved on to another lesson since this one arrived.
   * @param {string} lesson
   */
  addressNamesAnother(lesson) {
    return ![lesson, this.lessonOnArrival].includes(lessonInAddress());
  }

  /**
   * Asks the server for another lesson, value or seed.
   * @param {object} change
   */
  request(change) {
    clearTimeout(this.reportTimer);
    this.reportedSlide = this.viewer.slide;
    this.send("request", { from: this.viewer.state.lesson, slide: this.viewer.slide, ...change });
  }

  /** @param {MouseEvent} event */
  onClick(event) {
    const target = /** @type {Element} */ (event.target).closest("a, button");
    if (!(target instanceof HTMLElement) || !isPlainClick(event)) return;
    const { part, option, control } = target.dataset;
    const atEnd = "atEnd" in target.dataset;
    if (part === "step") this.leavePage(atEnd ? "step-end" : "step-start");
    else if (part === this.viewer.state.lesson) this.viewer.show(0);
    else if (part) this.request({ lesson: part, atEnd });
    else if (option) this.request({ option: Number(option) });
    else if (control === "new-seed") this.request({ seed: null });
    else if (control === "explore") this.leavePage("explore");
    else return;
    event.preventDefault();
  }

  /** @param {SubmitEvent} event */
  onSubmit(event) {
    const form = /** @type {HTMLFormElement} */ (event.target);
    if (!form.matches(".seed")) return;
    event.preventDefault();
    this.request({ seed: new FormData(form).get("seed") });
  }

  /**
   * Opens another page through one of the links that `show_hidden_links` has placed.
   * @param {string} name
   */
  leavePage(name) {
    clearTimeout(this.reportTimer);
    /** @type {HTMLElement | null} */ (document.querySelector(`.st-key-link-${name} a`))?.click();
  }
}

/**
 * Mounts the viewer, or passes new data to the one that is there.
 * @param {Component} component
 * @param {PlayerView} player
 */
export function mountViewer(component, player) {
  const parent = component.parentElement;
  if (!parent.host?.element.isConnected) parent.host = new AppHost(component, player);
  parent.host.send = component.setTriggerValue;
  parent.host.update(component.data);
}
