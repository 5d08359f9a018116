// What Python sends, as types. A step adds one strip of columns to every particle.

/**
 * @typedef {object} Run What every recording says of its run.
 * @property {string} title
 * @property {number} rows
 * @property {number} columns
 * @property {number} width Columns in a strip.
 * @property {number} particles
 * @property {boolean} blind Whether a step weighs the new particles, and not their parents.
 * @property {string[]} colours
 * @property {number[]} ends The columns that stand after each step. Short if every particle died.
 * @property {(number | null)[]} log2Z The estimated count after each step; null for 0.
 * @property {(number | null)[] | null} trueLog2Z The true count, where it is known.
 * @property {boolean} [truthPending] Whether the true count is still being computed.
 */

/**
 * A node is one particle at one step. Nodes are listed step by step, and texts are base 64.
 * @typedef {object} OverviewParts
 * @property {number} window The first this many particles of each step are nodes.
 * @property {number} shownRows
 * @property {number[]} sizes Nodes at each step: the window, then its ancestors outside it.
 * @property {string} numbers Each node's place among all N particles, in 32 bits.
 * @property {string} parents Its parent's place among the last step's nodes, in 16 bits.
 * @property {string} alive A byte: whether it has any weight.
 * @property {string} cells Its strip: a column after another, and 8 rows to a byte.
 * @property {string} weights A byte for each step and place in the window; the largest is 255.
 * @property {number[]} ess This and the next two count all N particles.
 * @property {number[]} founders
 * @property {number[]} sharedSteps The first steps that all living particles have in common.
 * @typedef {Run & OverviewParts} OverviewRun
 */

/**
 * Cells come as rows of text, such as "010".
 * @typedef {object} Child
 * @property {number} parent
 * @property {boolean} alive
 * @property {string[]} strip Empty at a dead end.
 * @property {number[][]} clashes The row and column of each cell that breaks the rule.
 * @property {number[][]} messages For each row and choice.
 * @property {number[][]} chances Likewise, given the rows drawn below.
 *
 * @typedef {object} Stage
 * @property {number[]} weights
 * @property {string[]} labels The weights, as text.
 * @property {string[][]} blocked For each parent, the cells of the next strip that cannot be 1.
 * @property {{at: number, sure: boolean}[]} draws One for each child; none without resampling.
 * @property {number[]} copies For each parent, its number of children. Empty without resampling.
 * @property {string[]} expected Likewise, the expectation of that number, as text.
 * @property {string[]} choices What a row of the strip can be.
 * @property {Child[]} children
 *
 * @typedef {"chain" | "weigh" | "resample" | "forward" | "backward" | "update"} Phase
 * @typedef {{step: number, phase: Phase, row: number, sentence: string}} Moment
 *
 * @typedef {object} CloseUpParts
 * @property {Stage[]} stages
 * @property {Moment[]} moments
 * @property {[string, string][]} code Each line of the loop: its phase, and what it does.
 * @property {boolean} evenParts Whether the scheme puts one draw in each Nth of the bar.
 * @typedef {Run & CloseUpParts} CloseUpRun
 */

/**
 * Decodes base 64 into bytes.
 * @param {string} text
 */
export function decode(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < letters.length; index++) bytes[index] = letters.charCodeAt(index);
  return bytes;
}
