// What a definition says about order, by a plain reading of the language. `all` is its `subtasks`.

export const withSteps = (subtask) => [subtask, ...(subtask.steps ?? [])];

/** The entry of `subtasks` that has this id, or has a step with it. */
export const ownerOf = (all, id) => all.find((it) => withSteps(it).some((part) => part.id === id));

export const parentOf = (all, { id }) => all.find(({ spawns }) => spawns?.template === id);

export const isFanOut = (all, subtask) => Boolean(subtask.for_each ?? parentOf(all, subtask));

function namesIn(rule) {
  if (typeof rule !== 'object') return [];
  return rule.var ? [rule.var[0].split('.')[0]] : Object.values(rule).flatMap(namesIn);
}

/** The ids whose outputs a subtask or a step asks for, from outside its own entry of `subtasks`. */
export function namedBy(all, part) {
  const names = [...(part.requires ?? []), ...namesIn([part.skip_if, part.stop_if, part.redo?.if])];
  return names.filter((name) => ![undefined, ownerOf(all, part.id)].includes(ownerOf(all, name)));
}

/** The subtasks that must be settled before this one has any task. */
export function needsOf(all, subtask) {
  const source = typeof subtask.for_each === 'string' ? [subtask.for_each.split('.')[0]] : [];
  const names = [...source, ...withSteps(subtask).flatMap((part) => namedBy(all, part))];
  return names.flatMap((name) => ownerOf(all, name) ?? []);
}

/** All that it waits for, directly or not. */
export function ancestorsOf(all, subtask) {
  const direct = [needsOf(all, subtask), parentOf(all, subtask) ?? []].flat();
  return [...new Set(direct.flatMap((it) => [it, ...ancestorsOf(all, it)]))];
}

/** What a redo does again: `from`, the judge and all between. Steps come in the order of `steps`. */
export function membersOf(all, judge, fromId = judge.redo.from) {
  const { steps } = ownerOf(all, judge.id);
  if (steps) {
    const first = steps.findIndex(({ id }) => id === fromId);
    return steps.slice(first, steps.indexOf(judge) + 1);
  }
  const from = ownerOf(all, fromId);
  const between = ancestorsOf(all, judge).filter((it) => ancestorsOf(all, it).includes(from));
  return [...new Set([from, ...between, judge])];
}
