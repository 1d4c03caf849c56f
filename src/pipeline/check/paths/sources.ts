// The outlines of the values that a run hands around. They mirror how src/pipeline/run builds them.
import type { Budget } from '../../../base/budget.js';
import { inputRules, listSource, stepInputRules } from '../../model/definition.js';
import { ROW_FIELDS } from '../for-each.js';
import { subtaskOf } from '../graph.js';
import { elementName, type Entry, isEarlierStep, type Names, type Placed } from '../names.js';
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

export interface Sources {
  /** The output of one task of a subtask, which is a row if that has steps; or the run's input. */
  output: (id: string) => Outline;
  /** What the `inputs`, `for_each` and conditions of a subtask find under `init` or another's id. */
  seenBy: (placed: Placed, name: string) => Outline;
  /** The element for which a task of a fan-out is made. */
  item: (placed: Placed) => Outline;
  input: (placed: Placed) => Outline;
  schema: (schema: object | undefined) => Outline;
}

const APPROVAL = outlineOfValue({ approved: true });
const STRING = ofType('string');

/** Whatever is unknown or faulty may be anything: it has a message of its own. */
export function sourcesOf(initial: object | undefined, names: Names, budget: Budget): Sources {
  const schema = once((written: object | undefined) => outlineOfSchema(written, budget));
  const parentOf = ({ id = '' }: Entry): Entry | undefined => names.parents.get(id);

  const output = once((id: string): Outline => {
    if (id === 'init') return all([schema(initial), ofType('object')]);
    const placed = names.byId.get(id);
    if (placed?.entry.steps && !placed.step) return row(placed);
    return placed?.entry.gate === 'approval' ? APPROVAL : schema(placed?.entry.output_schema);
  });

  function row(holder: Placed): Outline {
    const steps = holder.entry.steps!.flatMap(({ id }) => id ?? []);
    return withFields([
      [elementName(holder)!, item(holder)],
      ...ROW_FIELDS.map((name) => [name, STRING] as const),
      ...steps.map((id) => [id, output(id)] as const),
    ]);
  }

  function seenBy(placed: Placed, name: string): Outline {
    const other = names.byId.get(name);
    const isSingle = isEarlierStep(other, placed) || name === parentOf(placed.entry)?.id;
    if (!other || isSingle) return output(name);
    if (subtaskOf(other) === subtaskOf(placed)) return ANYTHING;
    return names.isFanOut(name) ? listOf(output(name)) : output(name);
  }

  const listFor = once((entry: Entry): Outline => {
    const { id, spawns } = parentOf(entry) ?? {};
    if (id !== undefined) {
      return spawns?.for_each === undefined ? ANYTHING : output(id).field(spawns.for_each);
    }
    const source = listSource(entry);
    if (!source) return outlineOfValue(entry.for_each);
    return source.path.reduce(POINTER.step, seenBy({ entry, at: [] }, source.from));
  });

  function item({ entry, step }: Placed): Outline {
    return unlessNothing(listFor(step?.holder ?? entry).element());
  }

  const input = once((placed: Placed): Outline => {
    const { entry, step } = placed;
    const parent = parentOf(entry);
    const bindAs = parent ? parent.spawns?.bind_as : elementName(placed);
    if (parent && bindAs === undefined) return item(placed);
    const rules = step ? stepInputRules(step.holder, step.index) : inputRules(entry, parent?.id);
    const fields = new Map<string, Outline>();
    for (const { from, path, key } of rules) {
      const found = unlessNothing(path.reduce(POINTER.step, seenBy(placed, from)));
      // An entry that finds nothing leaves an earlier one of its name in place.
      fields.set(key, fields.has(key) ? either([fields.get(key)!, found]) : found);
    }
    if (bindAs !== undefined) return withFields(fields.set(bindAs, item(placed)));
    return either([output('init'), withFields(fields)]);
  });

  return { output, seenBy, item, input, schema };
}

/** Works each outline out once. One that needs itself, in a cycle that is refused, is anything. */
function once<Key>(find: (key: Key) => Outline): (key: Key) => Outline {
  const known = new Map<Key, Outline>();
  return (key) => {
    if (!known.has(key)) known.set(key, ANYTHING).set(key, find(key));
    return known.get(key)!;
  };
}

/** One wrong path gets one warning, and not another from all that builds on it. */
export function unlessNothing(outline: Outline): Outline {
  return isNothing(outline) ? ANYTHING : outline;
}
