// Formatting of numbers and short labels.

/** @import { Run } from "./recording.js" */

/**
 * Rounds a number, and separates its thousands with commas.
 * @param {number} number
 */
export const grouped = (number) => Math.round(number).toLocaleString("en-US");

/**
 * Formats a count, given its logarithm, since counts can exceed the largest float.
 * @param {number | null} log2 null for a count of 0
 */
export function countText(log2) {
  if (log2 === null) return "0";
  if (log2 < 23.2) {
    const value = 2 ** log2;
    return value < 100 ? String(Number(value.toPrecision(3))) : grouped(value);
  }
  const log10 = log2 * Math.log10(2);
  const [mantissa, carry] = (10 ** (log10 % 1)).toExponential(2).split("e");
  const digits = [...String(Math.floor(log10) + Number(carry))];
  return `${mantissa} × 10${digits.map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)]).join("")}`;
}

/**
 * Returns the label for the true count after a step.
 * @param {Run} run
 * @param {number} step
 */
export function truthText(run, step) {
  if (run.truthPending) return "true count being computed";
  return run.trueLog2Z ? `true count ${countText(run.trueLog2Z[step])}` : "true count out of reach";
}

/**
 * Returns the label for the columns that a step adds.
 * @param {Run} run
 * @param {number} step
 */
export function columnsText(run, step) {
  const first = step * run.width + 1;
  const last = run.ends[step];
  return `${first === last ? "Column" : `Columns ${first} to`} ${last} of ${run.columns}`;
}
