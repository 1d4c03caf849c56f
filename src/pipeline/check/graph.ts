// What waits for what: the names that a subtask may use, and cycles among them.
import type { Path } from '../../base/pointer.js';
import { quote, suggestion } from '../../base/wording.js';
import { listSource, type Mention, mentionsIn } from '../model/definition.js';
import { describeCycle, findCycles } from './cycles.js';
import type { Findings } from './findings.js';
import { elementName, isEarlierStep, type Names, type Placed } from './names.js';

// The graph travels to the workflow in one Temporal payload.
const MAX_DEPENDENCIES = 100_000;

/** Steps are not in it: a subtask waits for what its steps name, and is waited for in their stead. */
export interface Graph {
  /** By a subtask's id, what it waits for directly, and where that is written. */
  waits: Map<string, Map<string, Path>>;
  hasCycle: boolean;
}

export function checkGraph(names: Names, found: Findings): Graph {
  const waits: Graph['waits'] = new Map();
  for (const [id, { step }] of names.byId) if (!step) waits.set(id, new Map());
  const wait = (waiting: Placed, name: string, at: Path): void => {
    const awaited = subtaskOf(names.byId.get(name)!);
    if (waits.has(awaited)) waits.get(subtaskOf(waiting))?.set(awaited, at);
  };

  for (const [template, { id }] of names.parents) {
    wait(names.byId.get(template)!, id!, [...names.byId.get(id!)!.at, 'spawns', 'template']);
  }
  for (const placed of names.placed) {
    // A faulty `for_each` is reported with the rest of that key's faults.
    const source = names.byId.get(listSource(placed.entry)?.from ?? '');
    if (source && !placed.step && subtaskOf(source) !== subtaskOf(placed)) {
      wait(placed, source.entry.id!, [...placed.at, 'for_each']);
    }
    for (const mention of mentionsIn(placed.entry)) {
      const at = [...placed.at, ...mention.at];
      if (checkMention(mention, at, placed, names, found)) wait(placed, mention.name, at);
    }
  }

  const total = [...waits.values()].reduce((sum, { size }) => sum + size, 0);
  if (total > MAX_DEPENDENCIES) {
    found.error(
      ['subtasks'],
      `have ${total} dependencies in all; the limit is ${MAX_DEPENDENCIES}`,
    );
  }
  const cycles = findCycles(new Map([...waits].map(([id, on]) => [id, on.keys()])));
  for (const cycle of cycles) {
    const how = cycle.some((id) => names.byId.get(id)!.entry.steps)
      ? 'each waits for the next; a subtask and its steps start and settle as one'
      : 'each waits for the next, or is spawned by it';
    found.error(waits.get(cycle[0]!)!.get(cycle[1]!)!, `cycle: ${describeCycle(cycle)} (${how})`);
  }
  return { waits, hasCycle: cycles.length > 0 };
}

/** The id under which a subtask or a step is in the graph. */
export function subtaskOf({ entry, step }: Placed): string {
  return (step?.holder ?? entry).id ?? '';
}

/** Reports a name that may not stand there. True if it is another subtask's, to be waited for. */
function checkMention(
  { name, at: [key] }: Mention,
  at: Path,
  placed: Placed,
  names: Names,
  found: Findings,
): boolean {
  if (name === 'init') return false;
  const isCondition = key !== 'requires' && key !== 'inputs';
  const parent = names.parents.get(placed.entry.id ?? '');
  const element = elementName(placed);
  if (isCondition && (name === 'item' || name === element)) {
    if (parent || element !== undefined) return false;
    found.error(at, "only a template, or a subtask with for_each, has an 'item' to read");
    return false;
  }
  let advice: string | undefined;
  if (element !== undefined && (name === element || name === 'item')) {
    advice = `the element is in the input already, as ${quote(element)}`;
  } else if (isCondition && name === parent?.spawns?.bind_as) {
    advice = "a template's conditions read its element as 'item'";
  } else if (isCondition && element && !names.byId.has(name) && isNear(name, element)) {
    advice = `did you mean the element, ${quote(element)}?`;
  }
  if (!names.exists(name, at, advice)) return false;
  const other = names.byId.get(name)!;
  if (isEarlierStep(other, placed)) return false;
  const fault = whyNotAmongSteps(other, placed);
  if (fault) found.error(at, `${quote(name)} ${fault}`);
  return !fault;
}

function whyNotAmongSteps(other: Placed, { entry, step }: Placed): string | undefined {
  if (other.step?.holder === entry) {
    const inRow = quote(`${entry.id}.${other.entry.id}`);
    return `is one of this subtask's own steps, which only a later step can name; its stop_if may read ${inRow} in a finished row`;
  }
  if (!step) return undefined;
  if (other.entry === step.holder) {
    return 'is the subtask that this step is in; name an earlier step by its own id';
  }
  if (other.entry === entry) return "is this step; only its stop_if and its redo's if can read it";
  if (other.step?.holder !== step.holder) return undefined;
  return 'is a later step; a step can name only those before it';
}

function isNear(name: string, other: string): boolean {
  return suggestion(name, [other]) !== '';
}
