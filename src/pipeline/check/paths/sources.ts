// The outlines of the values that a run hands around. They mirror how src/pipeline/run builds them.
import type { Budget } from '../../../base/budget.js';
import { inputRules, type SubtaskEntry, type Unsure } from '../../model/definition.js';
import type { Names } from '../graph.js';
import { POINTER } from './follow.js';
import { outlineOfSchema } from './from-schema.js';
import {
  all,
  ANYTHING,
  either,
  isNothing,
  listOf,
  ofType,
  type Outline,
  outlineOfValue,
  withFields,
} from './outline.js';

type Entry = Unsure<SubtaskEntry>;

export interface Sources {
  /** The output of one task of a subtask. */
  output: (id: string) => Outline;
  /** What a subtask's `inputs` and `skip_if` find under `init` or an id. */
  seenBy: (entry: Entry, name: string) => Outline;
  /** The element for which a template's task is spawned. */
  item: (entry: Entry) => Outline;
  input: (entry: Entry) => Outline;
  schema: (schema: object | undefined) => Outline;
}

const APPROVAL = outlineOfValue({ approved: true });

/** Whatever is unknown or faulty may be anything: it has a message of its own. */
export function sourcesOf(initial: object | undefined, names: Names, budget: Budget): Sources {
  const known = new Map<object | undefined, Outline>();
  const inputs = new Map<Entry, Outline>();

  function schema(written: object | undefined): Outline {
    if (!known.has(written)) known.set(written, outlineOfSchema(written, budget));
    return known.get(written)!;
  }

  function output(id: string): Outline {
    const entry = names.entries.get(id);
    return entry?.gate === 'approval' ? APPROVAL : schema(entry?.output_schema);
  }

  const init = (): Outline => all([schema(initial), ofType('object')]);
  const parentOf = ({ id = '' }: Entry): Entry | undefined => names.parents.get(id);

  function seenBy(entry: Entry, name: string): Outline {
    if (name === 'init') return init();
    const isList = names.parents.has(name) && name !== parentOf(entry)?.id;
    return isList ? listOf(output(name)) : output(name);
  }

  function item(entry: Entry): Outline {
    const { id, spawns } = parentOf(entry) ?? {};
    if (id === undefined || spawns?.for_each === undefined) return ANYTHING;
    return unlessNothing(output(id).field(spawns.for_each).element());
  }

  function inputOf(entry: Entry): Outline {
    const parent = parentOf(entry);
    const bindAs = parent?.spawns?.bind_as;
    if (parent && bindAs === undefined) return item(entry);
    const fields = new Map<string, Outline>();
    for (const { from, path, key } of inputRules(entry, parent?.id)) {
      const found = unlessNothing(path.reduce(POINTER.step, seenBy(entry, from)));
      // An entry that finds nothing leaves an earlier one of its name in place.
      fields.set(key, either([fields.get(key) ?? found, found]));
    }
    if (bindAs !== undefined) return withFields(fields.set(bindAs, item(entry)));
    return either([init(), withFields(fields)]);
  }

  function input(entry: Entry): Outline {
    if (!inputs.has(entry)) inputs.set(entry, inputOf(entry));
    return inputs.get(entry)!;
  }

  return { output, seenBy, item, input, schema };
}

/** One wrong path gets one warning, and not another from all that builds on it. */
export function unlessNothing(outline: Outline): Outline {
  return isNothing(outline) ? ANYTHING : outline;
}
