// Hosts the viewer in the exported site. The slide is in the address's fragment, and Present in its
// query, so that both survive a reload and need no server.

/** @import { PlayerView } from "../viewer/script/players.js" */
import { fitsScreen, playRun } from "../viewer/script/players.js";
import { setUpHeader, Viewer } from "../viewer/script/viewer.js";

/** Returns whether the address asks for Present mode. */
const isPresenting = () => new URLSearchParams(location.search).get("present") === "1";

/** Returns the slide that the address names. */
const slideInAddress = () => Number(location.hash.match(/^#slide-(\d+)$/)?.[1] ?? 0);

/**
 * Starts whichever page this is.
 * @param {PlayerView} overview
 * @param {PlayerView} closeUp
 * @param {string} dialogs The HTML of the glossary and notation dialogs.
 */
export function startPage(overview, closeUp, dialogs) {
  const element = /** @type {HTMLElement} */ (document.querySelector(".viewer"));
  setUpHeader(element, dialogs);
  element.classList.add("paged");
  const viewer = element.querySelector("[data-lesson]") ? new Viewer(element, overview) : null;
  const present = element.querySelector(".present");

  const followAddress = () => {
    element.classList.toggle("presenting", isPresenting());
    present?.setAttribute("aria-pressed", String(isPresenting()));
    viewer?.open(slideInAddress(), isPresenting());
    updateLinks(element);
  };
  element.addEventListener("capvis:slide", () => {
    const slide = viewer?.slide ?? 0;
    if (slide !== slideInAddress()) history.replaceState(null, "", `#slide-${slide}`);
    updateLinks(element);
  });
  present?.addEventListener("click", () => {
    history.replaceState(null, "", withPresent(location.href, !isPresenting()));
    followAddress();
  });
  addEventListener("hashchange", followAddress);
  followAddress();

  const run = /** @type {HTMLElement | null} */ (element.querySelector("[data-player] .run"));
  if (run?.closest('[data-player="close-up"]')) playStepThrough(run, closeUp);
  else if (run) playRun(run, overview, { keys: true });
}

/**
 * Plays the close-up from the place in the address. A clicker leaves it at either end.
 * @param {HTMLElement} run
 * @param {PlayerView} closeUp
 */
function playStepThrough(run, closeUp) {
  const query = new URLSearchParams(location.search);
  const whole = (/** @type {string} */ name) =>
    Math.max(0, Math.floor(Number(query.get(name))) || 0);
  const moment = query.get("step") === "end" ? Number.MAX_SAFE_INTEGER : whole("step");
  /** @param {1 | -1} direction */
  const onEdge = (direction) => {
    const link = document.querySelector(`a[rel="${direction > 0 ? "next" : "prev"}"]`);
    if (!(isPresenting() || fitsScreen(run))) scrollBy(0, 0.8 * direction * innerHeight);
    else if (link instanceof HTMLElement) link.click();
  };
  const start = { moment, particle: whole("particle") || 1, navigation: 0 };
  playRun(run, closeUp, { autoplay: false, keys: true, start, onEdge });
}

/**
 * Makes the course's links keep Present, and those to another value or seed keep the slide.
 * @param {HTMLElement} element
 */
function updateLinks(element) {
  for (const link of element.querySelectorAll("a")) {
    const keepsSlide = link.matches("[data-option], [data-seed]");
    if (keepsSlide) link.hash = location.hash;
    if (keepsSlide || link.matches("[data-part]"))
      link.href = withPresent(link.href, isPresenting());
  }
}

/**
 * Returns an address with Present switched on or off.
 * @param {string} address
 * @param {boolean} presenting
 */
function withPresent(address, presenting) {
  const url = new URL(address);
  if (presenting) url.searchParams.set("present", "1");
  else url.searchParams.delete("present");
  return url.href;
}
