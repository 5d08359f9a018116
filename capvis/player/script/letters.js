// Single-letter shortcuts on any keyboard layout. The course viewer uses this too.

/**
 * Returns the capital letter that a key stands for, or null. On a layout that is not Latin, this
 * is the letter at the same position of a US keyboard.
 * @param {Pick<KeyboardEvent, "key" | "code" | "altKey" | "ctrlKey" | "metaKey">} press
 */
export function letterOf({ key, code, altKey, ctrlKey, metaKey }) {
  if (altKey || ctrlKey || metaKey || !/^\p{L}$/u.test(key)) return null;
  if (/^\p{Script=Latin}$/u.test(key)) return key.toUpperCase();
  return code.match(/^Key([A-Z])$/)?.[1] ?? null;
}
