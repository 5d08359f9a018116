// @ts-check
// A draft is a pattern as it lies on the board: rows of 0s, 1s and dots, with "/" between them.
// The board is a square of side SIDE, or one row or column of LINE cells for a longer pattern.

/** @typedef {{ name: string, patterns: string[], drawnHere: boolean, most: number }} Data */
/** @typedef {{ drafts: string[], chosen: number }} Sheet */

const SIDE = 4;
const LINE = 8;
const BLANK = Array(SIDE).fill(".".repeat(SIDE)).join("/");
/** @type {Record<string, string>} */
const AFTER_CLICK = { ".": "1", 1: "0", 0: "." };
/** @type {Record<string, string>} */
const TYPED = { 0: "0", 1: "1", ".": ".", Backspace: ".", Delete: "." };
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

/** Returns the numbers of rows and columns in a draft or pattern. @param {string} text */
function sizeOf(text) {
  const lines = text.split("/");
  return { rows: lines.length, columns: lines[0].length };
}

/** Returns each cell of a draft, row by row. @param {string} draft */
function cellsOf(draft) {
  return draft
    .split("/")
    .flatMap((line, row) => [...line].map((sign, column) => ({ row, column, sign })));
}

/** Returns the text of a grid whose signs come from a function.
 * @param {number} rows @param {number} columns
 * @param {(row: number, column: number) => string} signAt */
function gridOf(rows, columns, signAt) {
  return Array.from({ length: rows }, (_, row) =>
    Array.from({ length: columns }, (_, column) => signAt(row, column)).join(""),
  ).join("/");
}

/** Returns a draft without its border of dots, such as "1/0/1", or "" if it is blank.
 * @param {string} draft */
function written(draft) {
  const given = cellsOf(draft).filter((cell) => cell.sign !== ".");
  if (!given.length) return "";
  const columns = given.map((cell) => cell.column);
  return draft
    .split("/")
    .slice(given[0].row, given[given.length - 1].row + 1)
    .map((line) => line.slice(Math.min(...columns), Math.max(...columns) + 1))
    .join("/");
}

/** Returns a draft with this pattern in its middle, which leaves room to add to it.
 * @param {string} text */
function centred(text) {
  const [lines, { rows, columns }] = [text.split("/"), sizeOf(text)];
  const [height, width] = rows > SIDE ? [LINE, 1] : columns > SIDE ? [1, LINE] : [SIDE, SIDE];
  const [top, left] = [(height - rows) >> 1, (width - columns) >> 1];
  return gridOf(height, width, (row, column) => lines[row - top]?.[column - left] ?? ".");
}

/** Returns a draft after a quarter turn clockwise. @param {string} draft */
function turned(draft) {
  const [lines, { rows, columns }] = [draft.split("/"), sizeOf(draft)];
  return gridOf(columns, rows, (row, column) => lines[rows - 1 - column][row]);
}

/** Returns a draft with left and right swapped. @param {string} draft */
function mirrored(draft) {
  const [lines, { rows, columns }] = [draft.split("/"), sizeOf(draft)];
  return gridOf(rows, columns, (row, column) => lines[row][columns - 1 - column]);
}

/** @type {Record<string, (draft: string) => string[]>} */
const RELATIVES = {
  rotations: (draft) => [turned(draft), turned(turned(draft)), turned(turned(turned(draft)))],
  reflections: (draft) => [mirrored(draft), turned(turned(mirrored(draft))), turned(turned(draft))],
  complement: (draft) => [draft.replace(/[01]/g, (bit) => (bit === "1" ? "0" : "1"))],
};

const FRAME = `
  <p class="hint">Click a cell for <b>1</b>, again for <b>0</b>, and again for <b>any</b>.</p>
  <div class="work">
    <div class="board" role="group" aria-label="The chosen pattern. Move with the arrow keys, and type 1, 0 or a dot.">
      ${'<button type="button"></button>'.repeat(SIDE * SIDE)}
    </div>
    <div class="tools">
      <button type="button" name="rotations" title="The same pattern, turned in every direction">Add rotations</button>
      <button type="button" name="reflections" title="The same pattern, flipped left for right and top for bottom">Add reflections</button>
      <button type="button" name="complement" title="The same pattern with 0 and 1 swapped">Add complement</button>
      <button type="button" name="remove">Remove</button>
    </div>
  </div>
  <div class="heading">
    <b role="status"></b>
    <button type="button" name="undo">Undo</button>
    <button type="button" name="clear">Clear all</button>
  </div>
  <div class="tray" role="group" aria-label="Forbidden patterns">
    <button type="button" name="add" aria-label="New pattern">+ New</button>
  </div>`;

class Editor {
  /** @type {Sheet} */
  sheet = { drafts: [BLANK], chosen: 0 };
  /** @type {Sheet[]} */
  history = [];
  name = "";
  most = 0;
  touched = false;
  /** @type {(constraint: string) => void} */
  send = () => {};

  /** @param {ParentNode} parent */
  constructor(parent) {
    this.root = Object.assign(document.createElement("div"), { className: "editor" });
    this.root.innerHTML = FRAME;
    parent.append(this.root);
    this.cells = this.all(".board button");
    this.cells.forEach((cell, at) => {
      cell.tabIndex = at ? -1 : 0;
      cell.onclick = () => this.fill(at, AFTER_CLICK[cellsOf(this.draft)[at].sign]);
      cell.onkeydown = (event) => this.press(at, event);
      cell.onfocus = () => {
        for (const other of this.cells) other.tabIndex = other === cell ? 0 : -1;
      };
    });
    for (const kind in RELATIVES) this.on(kind, () => this.add(this.missing(kind)));
    this.on("add", () => {
      this.change([...this.sheet.drafts, BLANK], this.sheet.drafts.length);
      this.cells[SIDE + 1].focus();
    });
    this.on("remove", () => {
      const { drafts, chosen } = this.sheet;
      this.change(drafts.toSpliced(chosen, 1), Math.min(chosen, drafts.length - 2));
    });
    this.on("clear", () => this.change([], 0));
    this.on("undo", () => this.show(this.history.pop() ?? this.sheet));
  }

  /** @param {string} selector */
  all(selector) {
    return /** @type {HTMLElement[]} */ ([...this.root.querySelectorAll(selector)]);
  }

  /** @param {string} name */
  button(name) {
    return this.all(`[name=${name}]`)[0];
  }

  /** A button with nothing to do is greyed but not `disabled`, which would lose the focus.
   * @param {string} name @param {() => void} action */
  on(name, action) {
    const button = this.button(name);
    button.onclick = () => button.getAttribute("aria-disabled") === "true" || action();
  }

  get draft() {
    return this.sheet.drafts[this.sheet.chosen];
  }

  get texts() {
    return [...new Set(this.sheet.drafts.map(written).filter(Boolean))].sort();
  }

  /** The chosen pattern's relatives of this kind that are not yet forbidden. @param {string} kind */
  missing(kind) {
    const texts = new Set(RELATIVES[kind](this.draft).map(written));
    return [...texts].filter((text) => text && !this.texts.includes(text));
  }

  /** @param {Data} data */
  receive(data) {
    this.most = data.most;
    if (!this.name || (!data.drawnHere && data.name !== this.name)) {
      if (this.name) this.history.push(this.sheet);
      this.sheet = {
        drafts: data.patterns.length ? data.patterns.map(centred) : [BLANK],
        chosen: 0,
      };
      this.paint();
    }
    this.name = data.name;
  }

  /** @param {number} at @param {KeyboardEvent} event */
  press(at, event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in TYPED) this.fill(at, TYPED[event.key]);
    else if (event.key in ARROWS) {
      const [down, right] = ARROWS[event.key];
      const [{ row, column }, { rows, columns }] = [cellsOf(this.draft)[at], sizeOf(this.draft)];
      const [toRow, toColumn] = [(row + down + rows) % rows, (column + right + columns) % columns];
      this.cells[toRow * columns + toColumn].focus();
    } else return;
    event.preventDefault();
  }

  /** The tray is one stop for Tab, however many patterns it has. @param {KeyboardEvent} event */
  browse(event) {
    if (!(event.key in ARROWS) || event.altKey) return;
    event.preventDefault();
    const { drafts, chosen } = this.sheet;
    const [down, right] = ARROWS[event.key];
    this.show({ drafts, chosen: (chosen + down + right + drafts.length) % drafts.length });
    this.all(".card")[this.sheet.chosen].focus();
  }

  /** @param {number} at @param {string} sign */
  fill(at, sign) {
    const { drafts, chosen } = this.sheet;
    // Each earlier row adds one "/" to the cell's position in the text.
    const index = at + cellsOf(this.draft)[at].row;
    const filled = this.draft.slice(0, index) + sign + this.draft.slice(index + 1);
    if (filled !== this.draft) this.change(drafts.with(chosen, filled), chosen);
  }

  /** @param {string[]} texts */
  add(texts) {
    this.change([...this.sheet.drafts, ...texts.map(centred)], this.sheet.chosen);
  }

  /** @param {string[]} drafts @param {number} chosen */
  change(drafts, chosen) {
    this.history.push(this.sheet);
    this.show(drafts.length ? { drafts, chosen } : { drafts: [BLANK], chosen: 0 });
  }

  /** @param {Sheet} sheet */
  show(sheet) {
    const before = this.texts.join();
    this.sheet = sheet;
    this.touched = true;
    this.paint();
    const after = this.texts.join();
    if (after !== before) this.send(after ? `forbid:${after}` : "unconstrained");
  }

  paintBoard() {
    const [signs, { rows, columns }] = [cellsOf(this.draft), sizeOf(this.draft)];
    const isSquare = rows === columns;
    this.all(".board")[0].dataset.shape = isSquare ? "square" : rows > 1 ? "column" : "row";
    const invited =
      this.touched || !isSquare ? -1 : signs.findIndex(({ sign }, at) => at > SIDE && sign === ".");
    this.cells.forEach((cell, at) => {
      cell.hidden = at >= signs.length;
      if (cell.hidden) return;
      const { row, column, sign } = signs[at];
      cell.dataset.sign = sign;
      cell.classList.toggle("inviting", at === invited);
      cell.textContent = sign === "." ? "" : sign;
      cell.setAttribute(
        "aria-label",
        `Row ${row + 1}, column ${column + 1}: ${cell.textContent || "any"}`,
      );
    });
    // The board's one stop for Tab must be a cell that is shown.
    if (!this.cells.some((cell) => !cell.hidden && cell.tabIndex === 0)) this.cells[0].tabIndex = 0;
  }

  paint() {
    const { drafts } = this.sheet;
    this.paintBoard();
    const count = this.texts.length;
    const room = this.most - drafts.length;
    const status = `${count || "No"} forbidden pattern${count === 1 ? "" : "s"}`;
    this.all("[role=status]")[0].textContent = status + (count === this.most ? ", the limit" : "");
    const blank = drafts.length === 1 && !count;
    /** @type {Record<string, boolean>} */
    const idle = {
      add: !room || this.draft === BLANK,
      remove: blank,
      clear: blank,
      undo: !this.history.length,
    };
    for (const kind in RELATIVES) {
      const { length } = this.missing(kind);
      idle[kind] = !length || length > room;
    }
    for (const name in idle) this.button(name).setAttribute("aria-disabled", String(idle[name]));
    this.paintTray();
  }

  /** Buttons are kept from one painting to the next, and with them the focus. */
  paintTray() {
    const { drafts, chosen } = this.sheet;
    const cards = this.all(".card");
    for (const card of cards.slice(drafts.length)) card.remove();
    drafts.forEach((draft, index) => {
      const card =
        cards[index] ?? Object.assign(document.createElement("button"), { className: "card" });
      if (!card.isConnected) this.button("add").before(card);
      const text = written(draft);
      const signs = [...text.replaceAll("/", "")];
      card.innerHTML = signs.map((sign) => `<i data-sign="${sign}"></i>`).join("");
      const { rows, columns } = sizeOf(text);
      card.style.setProperty("--columns", String(columns || 1));
      card.style.setProperty("--extent", String(Math.max(rows, Math.min(columns, SIDE))));
      card.setAttribute("aria-label", `Pattern ${text || "with no cells yet"}`);
      card.setAttribute("aria-pressed", String(index === chosen));
      card.tabIndex = index === chosen ? 0 : -1;
      card.onclick = () => this.show({ drafts, chosen: index });
      card.onkeydown = (event) => this.browse(event);
    });
    // Not scrollIntoView, which would move the page as well.
    const [tray, card] = [this.all(".tray")[0], this.all(".card")[chosen]];
    const top = card.offsetTop - tray.offsetTop;
    const lowest = top + card.offsetHeight - tray.clientHeight;
    tray.scrollTop = Math.min(Math.max(tray.scrollTop, lowest), top);
  }
}

/** Applies the text box's text after Enter, which by itself only starts a new line.
 * Streamlit applies it on Ctrl+Enter.
 * @param {KeyboardEvent} event */
function applyAfterEnter({ key, target }) {
  if (key === "Enter" && target instanceof HTMLTextAreaElement) {
    target.dispatchEvent(new KeyboardEvent("keydown", { key, ctrlKey: true, bubbles: true }));
  }
}

/** @type {WeakMap<ParentNode, Editor>} */
const editors = new WeakMap();

/** @param {{ parentElement: ParentNode, data: Data, setStateValue: (name: string, value: object) => void }} component */
export default function ({ parentElement, data, setStateValue }) {
  const editor = editors.get(parentElement) ?? new Editor(parentElement);
  editors.set(parentElement, editor);
  // The time makes an edit count as new even where an earlier one drew the same.
  editor.send = (constraint) => setStateValue("edit", { constraint, time: Date.now() });
  editor.receive(data);
  document.addEventListener("keyup", applyAfterEnter);
  return () => document.removeEventListener("keyup", applyAfterEnter);
}
