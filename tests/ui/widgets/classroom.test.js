import assert from "node:assert/strict";
import { test } from "node:test";
import { actionFor, expectedAfter } from "../../../capvis/ui/widgets/classroom/classroom.js";

const open = { phase: "voting", round: 1, voted: 0, counts: [] };

/** Returns the actions of a series of presses, each of which follows a vote if voting is open. */
function actionsOf(...directions) {
  let question = open;
  return directions.map((direction) => {
    const action = actionFor({ ...question, voted: 1 }, direction);
    if (action) question = expectedAfter(question, action);
    return action;
  });
}

test("a question with no votes takes no press", () => {
  for (const direction of [1, -1]) {
    assert.equal(actionFor(open, direction), null);
    assert.equal(actionFor(undefined, direction), null);
  }
});

test("forward shows the votes, reveals, and then turns the slide", () => {
  assert.deepEqual(actionsOf(1, 1, 1), ["show", "reveal", null]);
});

test("back from the bars votes again, but only once", () => {
  assert.deepEqual(actionsOf(1, -1, 1, -1, 1), ["show", "again", "show", null, "reveal"]);
});

test("a second round with no votes goes straight to the reveal", () => {
  assert.equal(actionFor({ ...open, round: 2 }, 1), "reveal");
});
