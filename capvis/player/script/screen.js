// Tells when an element is first seen, and when the screen or paper that shows it changes.

const POLL_MILLISECONDS = 200;

/** Returns whether the page is being laid out for paper. */
export const isPrinting = () => matchMedia("print").matches;

/**
 * Returns whether a style hides an element, or a frame around it. A deck hides its slides so.
 * @param {Element | null | undefined} element
 * @returns {boolean}
 */
function isHiddenByStyle(element) {
  if (!element) return false;
  const visible = element.checkVisibility?.({ opacityProperty: true, visibilityProperty: true });
  return visible === false || isHiddenByStyle(element.ownerDocument.defaultView?.frameElement);
}

/**
 * Calls `shown` once, when a quarter of the element can be seen. Returns a function that cancels.
 * @param {Element} element
 * @param {() => void} shown
 */
export function whenShown(element, shown) {
  let inView = false;
  const check = () => {
    if (!element.isConnected) cancel();
    else if (inView && !isHiddenByStyle(element)) {
      cancel();
      shown();
    }
  };
  const observer = new IntersectionObserver(
    (entries) => {
      inView = entries[entries.length - 1].intersectionRatio >= 0.24;
      check();
    },
    { threshold: 0.25 },
  );
  observer.observe(element);
  // No event tells of a change of opacity or visibility further up.
  const timer = setInterval(check, POLL_MILLISECONDS);
  const cancel = () => {
    observer.disconnect();
    clearInterval(timer);
  };
  return cancel;
}

/**
 * Calls `changed` when printing starts or ends, or when the element's text colour or the screen's
 * density changes, for as long as the element is on the page.
 * @param {Element} element
 * @param {() => void} changed
 */
export function onDisplayChange(element, changed) {
  const print = matchMedia("print");
  print.addEventListener("change", changed);
  // Themes, forced colours and zoom each have events of their own, or none, so this polls instead.
  const describe = () => `${devicePixelRatio} ${getComputedStyle(element).color}`;
  let before = describe();
  const timer = setInterval(() => {
    if (!element.isConnected) {
      clearInterval(timer);
      print.removeEventListener("change", changed);
    } else if (describe() !== before) {
      before = describe();
      changed();
    }
  }, POLL_MILLISECONDS);
}
