// What differs between two revisions of a document.
import { diffArrays, diffWordsWithSpace } from 'diff';
import { elements, type JsonText, members, stringIn } from '../../src/base/json-text.js';

/** Without `before` it was added, and without `after` removed. A number in `path` counts from 0. */
export interface Change {
  path: (string | number)[];
  before?: JsonText;
  after?: JsonText;
}

// Beyond these, parts are compared whole: coarser, but never wrong, and always quick.
const DEEPEST = 12;
const MOST_EDITS = 600;
const MOST_MS = 100;

export function changesBetween(before: JsonText, after: JsonText): Change[] {
  return [...compare({ path: [], before, after })];
}

function* compare(pair: Change): Generator<Change> {
  const { path, before, after } = pair;
  if (before === after) return;
  if (!before || !after || before[0] !== after[0] || path.length >= DEEPEST) yield pair;
  else if (after[0] === '{') {
    const [old, now] = [members(before)!, members(after)!];
    for (const key of new Set([...now.keys(), ...old.keys()])) {
      yield* compare({ path: [...path, key], before: old.get(key), after: now.get(key) });
    }
  } else if (after[0] === '[') yield* compareLists(path, elements(before)!, elements(after)!);
  else if (after[0] !== '"' || stringIn(before) !== stringIn(after)) yield pair;
}

/** Elements that stayed are matched up first, so that one insertion is one change. */
function* compareLists(path: Change['path'], old: JsonText[], now: JsonText[]): Generator<Change> {
  const runs = diffArrays(old, now, { maxEditLength: MOST_EDITS, timeout: MOST_MS }) ?? [];
  let [from, to, removed, added] = [0, 0, 0, 0];
  function* pairUp(): Generator<Change> {
    for (let at = 0; at < Math.max(removed, added); at++) {
      yield* compare({
        path: [...path, at < added ? to + at : from + at],
        before: at < removed ? old[from + at] : undefined,
        after: at < added ? now[to + at] : undefined,
      });
    }
  }
  for (const run of runs) {
    if (run.removed) removed += run.count;
    else if (run.added) added += run.count;
    else {
      yield* pairUp();
      [from, to, removed, added] = [from + removed + run.count, to + added + run.count, 0, 0];
    }
  }
  [removed, added] = [old.length - from, now.length - to];
  yield* pairUp();
}

/** Text that stayed, and what was replaced after it. */
export interface Stretch {
  same: string;
  removed: string;
  added: string;
}

export function wordChanges(before: string, after: string): Stretch[] {
  const [head, tail] = sharedEnds(before, after);
  const [old, now] = [before, after].map((text) => text.slice(head, text.length - tail));
  const runs = diffWordsWithSpace(old!, now!, { maxEditLength: MOST_EDITS, timeout: MOST_MS });
  const first = { same: after.slice(0, head), removed: runs ? '' : old!, added: runs ? '' : now! };
  const stretches = [first];
  for (const [at, { value, added, removed }] of (runs ?? []).entries()) {
    const last = stretches.at(-1)!;
    if (added) last.added += value;
    else if (removed) last.removed += value;
    else if (!last.added && !last.removed) last.same += value;
    else if (value === ' ' && at < runs!.length - 1) {
      // A phrase that was reworded reads as one change, not as one for each word.
      last.removed += value;
      last.added += value;
    } else stretches.push({ same: value, removed: '', added: '' });
  }
  return [...stretches, { same: after.slice(after.length - tail), removed: '', added: '' }];
}

/** How much two texts share at the start and at the end, in whole words. */
function sharedEnds(a: string, b: string): [head: number, tail: number] {
  const shorter = Math.min(a.length, b.length);
  let head = 0;
  while (head < shorter && a[head] === b[head]) head++;
  while (head > 0 && a[head - 1]! > ' ') head--;
  let tail = 0;
  while (tail < shorter - head && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  while (tail > 0 && a.at(-tail)! > ' ') tail--;
  return [head, tail];
}
