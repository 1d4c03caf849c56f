// A `for_each` that finds nothing makes no tasks, and its run succeeds with nothing done.
import { quote, suggestion } from '../../../base/wording.js';
import { listSource } from '../../model/definition.js';
import type { Entry, Names } from '../names.js';
import { describeTypes, follow, POINTER } from './follow.js';
import type { Sources } from './sources.js';

/** Why the schemas make it unlikely that a subtask's `for_each` finds a list. */
export function doubtAboutList(entry: Entry, names: Names, sources: Sources): string | undefined {
  const { from, path = [] } = listSource(entry) ?? {};
  if (from === undefined || path.length === 0 || names.isFanOut(from)) return undefined;
  const nameOf = (taken: readonly string[]): string => quote([from, ...taken].join('.'));
  const notation = { ...POINTER, listAdvice: '; for a list within each element, use spawns' };
  const end = follow(sources.output(from), path, notation, nameOf);
  if (typeof end === 'string') return `never finds a list, so there are no tasks: ${end}`;
  if (!end.types.includes('array')) {
    return `${nameOf(path)} is ${describeTypes(end)}, and never a list`;
  }
  // Even where the schema allows other fields, one that is nearly a named one is likely a slip.
  let here = sources.output(from);
  for (const [index, step] of path.entries()) {
    const hint = here.names.includes(step) ? '' : suggestion(step, here.names);
    if (hint) return `the schema of ${nameOf(path.slice(0, index))} names no ${quote(step)}${hint}`;
    here = POINTER.step(here, step);
  }
  return undefined;
}
