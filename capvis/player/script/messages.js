// How one particle draws its strip: the table of messages, and a sentence for each row.

/** @import { CloseUpRun, Moment } from "./recording.js" */
import { element } from "./elements.js";
import { grouped } from "./format.js";

/**
 * Builds the table of one particle's forward messages, as it stands at this moment.
 * @param {CloseUpRun} run
 * @param {Moment} moment
 * @param {number} particle
 * @param {string[]} built its parent's rows
 */
export function messageTable(run, { step, phase, row: now }, particle, built) {
  const { choices, children } = run.stages[step];
  const { messages, chances, strip } = children[particle];
  const lines = messages.map((counts, row) => {
    const drawn = phase === "backward" && row >= now && strip.length > 0;
    const entries = counts.map((count, choice) => {
      const taken = drawn && choices[choice] === strip[row];
      const chance = drawn && row === now ? `${Math.round(100 * chances[row][choice])}%` : "";
      const kind = taken ? "taken" : count ? "" : "none";
      return element("td", { class: kind }, grouped(count), element("small", {}, chance));
    });
    const kind = phase === "forward" ? "arriving" : row === now ? "now" : "";
    // The last few cells of the row, and then the new ones.
    const fresh = drawn ? strip[row] : "?".repeat(choices[0].length);
    const cells = [...(built[row].slice(run.width - 4) + fresh)].map((cell) =>
      element("i", { class: { 1: "one", "?": "open" }[cell] ?? "" }),
    );
    const picture = element("span", {}, ...cells);
    const heading = element("th", { scope: "row" }, String(row + 1), picture);
    return element("tr", { class: kind, style: `--row:${row / run.rows}` }, heading, ...entries);
  });
  const names = ["Row", ...choices].map((name) => element("th", { scope: "col" }, name));
  const caption = "Ways to fill in down to each row, if it is…";
  return element(
    "table",
    {},
    element("caption", {}, caption),
    element("tr", {}, ...names),
    ...lines,
  );
}

/**
 * Returns the sentence that explains the table at this moment.
 * @param {CloseUpRun} run
 * @param {Moment} moment
 * @param {number} particle
 */
export function messageSentence(run, { step, phase, row }, particle) {
  const { choices, children } = run.stages[step];
  const { messages, chances, strip } = children[particle];
  const unit = run.width > 1 ? "strip" : "column";
  if (!strip.length) return `Particle ${particle + 1} has no weight left, so it draws nothing.`;
  if (phase === "forward") {
    const total = grouped(messages[run.rows - 1].reduce((sum, count) => sum + count));
    return `Forward filtering counts the ${unit}s without listing them. Going down, it keeps a running count, called a message, of the ways to fill the rows so far: each adds up those above that it may follow. The last row adds up to all ${total}.`;
  }
  const chance = chances[row][choices.indexOf(strip[row])];
  const became = `Backward sampling goes up again. Row ${row + 1} became ${strip[row]}`;
  if (chance === 1) return `${became}, with no choice: anything else would break the rule.`;
  const among = row === run.rows - 1 ? "all the ways" : "the ways that fit the rows below";
  return `${became}, with chance ${Math.round(100 * chance)}%: its share of ${among}. Drawing by those shares makes every ${unit} that is counted equally likely.`;
}
