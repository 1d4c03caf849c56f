import { createHash } from 'node:crypto';

/** The same seed gives the same throws. */
export function diceOf(seed) {
  let thrown = 0;
  const below = (limit) =>
    createHash('sha256').update(`${seed}:${thrown++}`).digest().readUInt32BE() % limit;
  const dice = {
    below,
    percent: (chance) => below(100) < chance,
    /** Undefined if there is nothing to pick. */
    pick: (choices) => choices[below(choices.length || 1)],
    /** Each has a key of its own, so no two tasks of a subtask have the same input. */
    element: () => ({ key: `k${thrown}`, n: below(600) }),
    elements: (length) => Array.from({ length }, dice.element),
    result: () => ({ ...dice.element(), list: dice.elements(dice.pick([0, 1, 2, 2])) }),
  };
  return dice;
}
