// Shows the frames of a drawing in a loop. Without a script, and on paper, the last frame shows.

const FRAME_MILLISECONDS = 800;

/**
 * Starts the loop of a figure that has a pause button, and returns a function that ends it.
 * If the visitor prefers reduced motion, it starts paused on the last frame.
 * @param {HTMLElement} button
 */
export function loopFrames(button) {
  const frames = [...(button.closest("figure")?.querySelectorAll(".frame") ?? [])];
  let playing = !matchMedia("(prefers-reduced-motion)").matches;
  let current = playing ? 0 : frames.length - 1;
  const draw = () => {
    for (const [index, frame] of frames.entries()) {
      frame.setAttribute("data-shown", String(index === current));
    }
    button.children[0].toggleAttribute("hidden", !playing);
    button.children[1].toggleAttribute("hidden", playing);
  };
  const timer = setInterval(() => {
    if (!button.isConnected) clearInterval(timer);
    if (!playing) return;
    current = (current + 1) % frames.length;
    draw();
  }, FRAME_MILLISECONDS);
  button.onclick = () => {
    playing = !playing;
    draw();
  };
  draw();
  return () => clearInterval(timer);
}
