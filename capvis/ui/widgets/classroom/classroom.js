// Adds a class to the slide viewer in Present mode: joining, voting, and the finale's runs.
//
// The server holds the class. This script polls it, saying each time what is on screen, and keeps
// only the class's key, in local storage, so that a reload finds the class again.

/**
 * @typedef {{code: string, key: string, address: string, qr: string}} Session
 * @typedef {{phase: string, round: number, voted: number, counts: number[][]}} Question
 * @typedef {{joined: number, question?: Question, runs?: number, slide?: string}} Report
 * @typedef {{lesson: string, slide: number, answer: string, presenting: boolean}} Place
 */

const POLL_MS = 700;
const TIMEOUT_MS = 5000;

/**
 * Returns what a clicker's press does on a question, or null if it turns the slide as usual.
 * @param {Question | undefined} question
 * @param {number} direction 1 for forward, and -1 for back.
 */
export function actionFor(question, direction) {
  if (!question || question.phase === "revealed") return null;
  const { phase, round, voted } = question;
  if (direction < 0) return phase === "shown" && round === 1 ? "again" : null;
  if (phase === "voting" && voted) return "show";
  return phase === "shown" || round > 1 ? "reveal" : null;
}

/**
 * Returns the question as it will be once the server has carried out an action.
 * @param {Question} question
 * @param {string} action
 * @returns {Question}
 */
export function expectedAfter(question, action) {
  if (action === "show") return { ...question, phase: "shown" };
  if (action === "reveal") return { ...question, phase: "revealed" };
  return { phase: "voting", round: action === "again" ? 2 : 1, voted: 0, counts: [] };
}

/** One class, as its presenter sees it. */
class Classroom {
  /** @param {ParentNode} source It holds the templates of classroom.html. */
  constructor(source) {
    this.templates = new Map([...source.querySelectorAll("template")].map((t) => [t.id, t]));
    // The app's own folder, under whatever base path or proxy.
    this.base = new URL(".", location.href.replace(/\/(\?|$)/, "$1")).href;
    this.storageKey = `capvis-class ${this.base}`;
    /** @type {Session | null} */
    this.session = null;
    /** @type {Report} */
    this.report = { joined: 0 };
    this.online = true;
    // What the dialog says when there is no class: "unreachable", or the server's refusal.
    this.problem = "";
    this.ending = false;
    this.wasPresenting = false;
    // Only the reply to the newest request counts.
    this.newest = 0;
    this.waiting = false;
    this.restore();
    document.addEventListener("capvis:slide", () => this.onSlide());
    document.addEventListener("capvis:turn", (event) => this.onTurn(event));
    document.addEventListener("click", (event) => this.onClick(event));
    addEventListener("keydown", (event) => this.onKey(event));
    setInterval(() => this.waiting || document.hidden || this.update(), POLL_MS);
    this.onSlide();
  }

  /** Returns where the viewer is, or null unless a lesson is being presented. */
  place() {
    const viewer = document.querySelector(".viewer:has(.lesson)");
    /** @type {Place | undefined} */
    const place = viewer ? Reflect.get(viewer, "viewer")?.state : undefined;
    return place?.presenting ? place : null;
  }

  /** Finds the class that this browser started, if any. */
  restore() {
    try {
      this.session = JSON.parse(localStorage.getItem(this.storageKey) ?? "null");
    } catch {
      // Without storage, a class lasts until the next reload.
    }
  }

  /** @param {Session | null} session */
  remember(session) {
    this.session = session;
    this.report = { joined: 0 };
    try {
      localStorage.setItem(this.storageKey, JSON.stringify(session));
    } catch {
      // As above.
    }
  }

  /**
   * Sends a request to one of the class's routes.
   * @param {string} method
   * @param {string} path What follows the class's own address.
   * @param {object} [body]
   */
  request(method, path, body) {
    return fetch(`${this.base}class${this.session ? `/${this.session.code}` : ""}${path}`, {
      method,
      body: body && JSON.stringify(body),
      headers: { "x-capvis-key": this.session?.key ?? "" },
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
  }

  /** Starts a class, and shows its address or why there is none. */
  async start() {
    this.restore();
    // A server that lacks the class's routes replies with something that is not JSON.
    const response = this.session ? null : await this.request("POST", "", { base: this.base });
    const reply = await response?.json().catch(() => ({}));
    if (reply?.code) this.remember(reply);
    else if (reply) this.problem = response?.status === 503 ? reply.error : "unreachable";
    this.openDialog();
    this.update();
  }

  /**
   * Tells the server what is on screen, and draws its reply.
   * @param {string} [action]
   */
  async update(action) {
    const place = this.place();
    // Leaving Present closes the vote. After that, this tab must not overrule another one.
    if (!this.session || !(place || this.wasPresenting)) return;
    const ticket = ++this.newest;
    const current = document.querySelector(".viewer [data-option][aria-current]");
    const drawn = document.querySelector(".viewer .current .class-slide");
    const body = {
      lesson: place?.lesson,
      slide: place?.slide,
      value: Number(current?.getAttribute("data-option")),
      runs: Number(drawn?.getAttribute("data-runs")),
      action,
    };
    this.waiting = true;
    const reply = await this.request("POST", "", body)
      .then(async (response) => ({ status: response.status, ...(await response.json()) }))
      .catch(() => null);
    if (ticket !== this.newest) return;
    this.waiting = false;
    this.online = reply?.status === 200;
    if (this.online) {
      this.report = reply;
      this.wasPresenting = Boolean(place);
    } else if (reply?.error && [403, 404].includes(reply.status)) {
      this.problem = "The class has ended: it was idle for too long, or the server was restarted.";
      this.remember(null);
    }
    this.draw();
  }

  /**
   * Carries out an action on the question. The next press need not wait for the reply.
   * @param {string} action
   */
  act(action) {
    if (this.report.question) this.report.question = expectedAfter(this.report.question, action);
    this.update(action);
    this.draw();
  }

  onSlide() {
    this.report = { joined: this.report.joined, runs: this.report.runs };
    this.draw();
    this.update();
  }

  /** @param {Event} event */
  onTurn(event) {
    const { direction } = /** @type {CustomEvent} */ (event).detail;
    // With no connection the lecture must still go on.
    const action = this.online && this.place() && actionFor(this.report.question, direction);
    if (!action) return;
    event.preventDefault();
    this.act(action);
  }

  /**
   * A clicker closes the dialog, which would otherwise block it.
   * @param {KeyboardEvent} event
   */
  onKey(event) {
    if (!this.dialog()?.open || !["PageDown", "PageUp"].includes(event.key)) return;
    event.preventDefault();
    this.dialog()?.close();
  }

  /** @param {MouseEvent} event */
  async onClick({ target }) {
    const button = target instanceof Element ? target.closest("[data-class]") : null;
    const name = button?.getAttribute("data-class");
    if (!name) return;
    try {
      if (name === "start") await this.start();
      else if (name === "details") this.openDialog();
      else if (name === "close") this.dialog()?.close();
      else if (name === "download") await this.download();
      else if (name === "ask-end") this.ending = true;
      else if (name === "end") await this.end();
      else this.act(name);
    } catch {
      this.online = false;
      this.problem = "The server did not answer. Check the connection, and try again.";
      this.openDialog();
    }
    this.draw();
  }

  /** Saves the votes as a CSV file. */
  async download() {
    const response = await this.request("GET", "/votes.csv");
    if (!response.ok) throw new Error(response.statusText);
    const href = URL.createObjectURL(await response.blob());
    const download = `capvis-votes-${this.session?.code}.csv`;
    Object.assign(document.createElement("a"), { href, download }).click();
  }

  /** Ends the class on the server, and forgets it here. */
  async end() {
    await this.request("DELETE", "");
    this.newest += 1;
    this.waiting = false;
    this.remember(null);
    this.dialog()?.close();
  }

  /** Returns the class's dialog, if the viewer has it. */
  dialog() {
    return /** @type {HTMLDialogElement | null} */ (document.querySelector(".class-dialog"));
  }

  /** Shows the address and its QR code, or why there is no class. */
  openDialog() {
    if (!this.dialog()) document.querySelector(".viewer")?.append(this.copyOf("dialog"));
    if (this.session) this.dialog()?.querySelector("img")?.setAttribute("src", this.session.qr);
    this.ending = false;
    this.draw();
    this.dialog()?.showModal();
  }

  /**
   * Returns a new copy of a template's element.
   * @param {string} name
   */
  copyOf(name) {
    const element = this.templates.get(name)?.content.firstElementChild;
    return /** @type {HTMLElement} */ (element?.cloneNode(true));
  }

  /** Returns the names of the states that hold now, which decide what is shown. */
  states() {
    const { session, online, problem, ending } = this;
    const question = this.report.question;
    const conditions = {
      none: !session,
      online: session && online,
      offline: session && !online,
      unreachable: !session && problem === "unreachable",
      refused: !session && problem !== "unreachable",
      ending: session && ending,
      "not-ending": session && !ending,
      finale: session && this.place()?.lesson === "finale" && this.place()?.slide,
      [question?.phase ?? ""]: true,
      "round-2": question?.round === 2,
      "two-rounds": question?.counts.length === 2,
      "can-show": actionFor(question, 1) === "show",
      "can-repeat": actionFor(question, -1) === "again",
    };
    return new Set(Object.entries(conditions).flatMap(([name, holds]) => (holds ? [name] : [])));
  }

  /** Brings the viewer up to date with the class. */
  draw() {
    const viewer = document.querySelector(".viewer");
    if (!viewer) return;
    const place = this.place();
    for (const [slot, name] of Object.entries(SLOTS)) {
      const parent = viewer.querySelector(`[data-slot="${slot}"]`);
      if (!place) parent?.replaceChildren();
      else if (!parent?.firstChild) parent?.append(this.copyOf(name));
    }
    const states = this.states();
    for (const element of viewer.querySelectorAll("[data-when]")) {
      const names = element.getAttribute("data-when")?.split(" ") ?? [];
      element.toggleAttribute("hidden", !names.some((name) => states.has(name)));
    }
    const address = this.session?.address ?? "";
    fill(viewer, {
      address,
      short: address.replace(/^http:\/\//, ""),
      joined: this.report.joined,
      voted: this.report.question?.voted ?? 0,
      runs: this.report.runs ?? 0,
      message: this.problem,
    });
    const question = place ? this.report.question : undefined;
    // The viewer's own button says Reveal, which is untrue while forward shows the votes.
    viewer.classList.toggle("class-voting", states.has("can-show"));
    viewer.classList.toggle("class-revealed", states.has("revealed"));
    this.drawBars(viewer, question, place?.answer);
    this.drawRuns(viewer, Boolean(place && this.report.runs));
  }

  /**
   * Draws each round's votes under the choices, and marks the answer once it is revealed.
   * @param {Element} viewer
   * @param {Question | undefined} question
   * @param {string | undefined} answer
   */
  drawBars(viewer, question, answer) {
    const rounds = question?.counts ?? [];
    for (const [index, choice] of [...viewer.querySelectorAll(".choice")].entries()) {
      const slot = choice.querySelector('[data-slot="bar"]');
      const correct = question?.phase === "revealed" && choice.matches(`[data-letter="${answer}"]`);
      const key = JSON.stringify([rounds, correct]);
      if (!slot || slot.getAttribute("data-drawn") === key) continue;
      slot.setAttribute("data-drawn", key);
      const bars = rounds.map((counts) => {
        const share = counts[index] / (counts.reduce((sum, count) => sum + count) || 1);
        const bar = this.copyOf("bar");
        bar.style.setProperty("--share", String(share));
        fill(bar, { votes: `${Math.round(100 * share)}% (${counts[index]})` });
        return bar;
      });
      slot.replaceChildren(...bars, ...(correct ? [this.copyOf("correct")] : []));
    }
  }

  /**
   * Shows the class's own runs in place of the finale's simulated class.
   * @param {Element} viewer
   * @param {boolean} hasRuns
   */
  drawRuns(viewer, hasRuns) {
    const { slide } = this.report;
    if (hasRuns && !slide) return;
    viewer.querySelector(".class-slide")?.remove();
    if (hasRuns && slide) {
      const contents = Object.assign(document.createElement("div"), { innerHTML: slide });
      contents.className = "class-slide";
      contents.dataset.runs = String(this.report.runs);
      // Being first, its heading is the one that names the slide.
      viewer.querySelector(".slide.current")?.prepend(contents);
    }
    this.report.slide = undefined;
  }
}

// The template that goes in each of the viewer's slots.
const SLOTS = { header: "header", question: "question", footer: "finale" };

/**
 * Writes values into the `data-field` elements under `root`.
 * @param {Element} root
 * @param {{[name: string]: string | number}} values
 */
function fill(root, values) {
  for (const [name, value] of Object.entries(values)) {
    for (const field of root.querySelectorAll(`[data-field="${name}"]`)) {
      // Writing the same text again would make a screen reader repeat it.
      if (field.getAttribute("data-value") === String(value)) continue;
      field.setAttribute("data-value", String(value));
      field.textContent = String(value);
    }
  }
}

/** @param {{parentElement: ParentNode}} component */
export default function mount({ parentElement }) {
  // One serves the whole tab, so that it can close the vote when the presenter leaves the page.
  if (!Reflect.has(window, "capvisClassroom")) {
    Reflect.set(window, "capvisClassroom", new Classroom(parentElement));
  }
}
