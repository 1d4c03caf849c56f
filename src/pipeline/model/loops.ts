import type { Pipeline } from './model.js';

/** What a subtask waits for directly, by its id. */
export type Waits = (id: string) => Iterable<string>;

/** To the others, a step settles with the subtask that has it. */
export function waitsIn({ subtasks }: Pipeline): Waits {
  return (id) => {
    const { needs, parent, step } = subtasks.get(id)!;
    return needs.concat(parent?.id ?? step?.of ?? []);
  };
}

/** All that these subtasks wait for, directly or not. */
export function upstreamOf(ids: Iterable<string>, waits: Waits): Set<string> {
  const found = new Set([...ids].flatMap((id) => [...waits(id)]));
  // A set's iteration reaches what is added on the way.
  for (const id of found) for (const other of waits(id)) found.add(other);
  return found;
}

/** What a redo does again: `from`, the judge and all between. Empty if the judge is not after it. */
export function loopMembers(from: string, judge: string, waits: Waits): Set<string> {
  const before = upstreamOf([judge], waits).add(judge);
  if (!before.has(from)) return new Set();
  const followers = new Map([...before].map((id) => [id, [] as string[]]));
  for (const id of before) for (const other of waits(id)) followers.get(other)!.push(id);
  return upstreamOf([from], (id) => followers.get(id)!).add(from);
}
