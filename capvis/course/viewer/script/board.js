// The lattice of the first lesson, whose cells the student flips.

/**
 * Returns, for each cell, whether it is a 1 with another 1 beside, above or below it.
 * @param {boolean[]} ones The cells, row by row.
 * @param {number} columns
 */
export function findClashes(ones, columns) {
  return ones.map((isOne, index) => {
    const left = index % columns > 0 && ones[index - 1];
    const right = (index + 1) % columns > 0 && ones[index + 1];
    return isOne && Boolean(left || right || ones[index - columns] || ones[index + columns]);
  });
}

/**
 * Flips a cell, marks the 1s that touch, and shows whether the lattice is valid.
 * @param {HTMLElement} board
 * @param {Element} cell
 */
export function flipCell(board, cell) {
  const isOne = (/** @type {Element} */ each) => each.getAttribute("aria-pressed") === "true";
  cell.setAttribute("aria-pressed", String(!isOne(cell)));
  const cells = [...board.querySelectorAll("button")];
  const clashes = findClashes(cells.map(isOne), Number(board.style.getPropertyValue("--columns")));
  for (const [index, each] of cells.entries()) each.classList.toggle("clash", clashes[index]);
  for (const caption of board.querySelectorAll("[data-valid]")) {
    const saysValid = caption.getAttribute("data-valid") === "true";
    caption.toggleAttribute("hidden", saysValid === clashes.includes(true));
  }
}
