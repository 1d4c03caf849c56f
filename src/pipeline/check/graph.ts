import { describeCycle, findCycles } from './cycles.js';
import { mentionsIn, RESERVED_IDS, type SubtaskEntry, type Unsure } from '../model/definition.js';
import type { Findings } from './findings.js';
import type { Path } from '../../base/pointer.js';
import { quote, suggestion } from '../../base/wording.js';

// The graph travels to the workflow in one Temporal payload.
const MAX_DEPENDENCIES = 100_000;
const MAX_SUGGESTIONS = 50;

type Entry = Unsure<SubtaskEntry>;

/** The subtasks by id, and by a template's id the subtask that spawns it. */
export interface Names {
  entries: Map<string, Entry>;
  parents: Map<string, Entry>;
  /** Reports an id that is not a subtask's. */
  exists: (id: string, at: Path) => boolean;
}

/** Ids, the names that refer to them, and cycles. */
export function checkGraph(subtasks: Entry[], found: Findings): Names {
  const entries = checkIds(subtasks, found);
  const exists = (id: string, at: Path): boolean => {
    if (entries.has(id)) return true;
    const hint = found.errors.length < MAX_SUGGESTIONS ? suggestion(id, entries.keys()) : '';
    found.error(at, `unknown subtask ${quote(id)}${hint}`);
    return false;
  };
  const names: Names = { entries, parents: new Map(), exists };
  // By id: what it waits for, and where that is written.
  const waits = new Map([...entries.keys()].map((id) => [id, new Map<string, Path>()]));

  subtasks.forEach((entry, index) => {
    const template = entry.spawns?.template;
    const at = ['subtasks', index, 'spawns', 'template'];
    if (template === undefined || !exists(template, at) || entry.id === undefined) return;
    const other = names.parents.get(template)?.id;
    if (other === undefined) {
      names.parents.set(template, entry);
      waits.get(template)!.set(entry.id, at);
    } else {
      found.error(
        at,
        `${quote(template)} is spawned by ${quote(other)}; a template has one parent`,
      );
    }
  });

  subtasks.forEach((entry, index) => {
    const { id = '' } = entry;
    for (const { name, at } of mentionsIn(entry)) {
      const place = ['subtasks', index, ...at];
      if (name === 'init') continue;
      if (name === 'item' && at[0] === 'skip_if') {
        if (!names.parents.has(id)) found.error(place, "only a template has an 'item' to read");
      } else if (exists(name, place)) waits.get(id)?.set(name, place);
    }
  });

  const total = [...waits.values()].reduce((sum, { size }) => sum + size, 0);
  if (total > MAX_DEPENDENCIES) {
    found.error(
      ['subtasks'],
      `have ${total} dependencies in all; the limit is ${MAX_DEPENDENCIES}`,
    );
  }
  for (const cycle of findCycles(new Map([...waits].map(([id, on]) => [id, on.keys()])))) {
    const at = waits.get(cycle[0]!)!.get(cycle[1]!)!;
    found.error(
      at,
      `cycle: ${describeCycle(cycle)} (each waits for the next, or is spawned by it)`,
    );
  }
  return names;
}

function checkIds(subtasks: Entry[], found: Findings): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  subtasks.forEach((entry, index) => {
    const { id } = entry;
    const at = ['subtasks', index, 'id'];
    if (id === undefined) return;
    if (RESERVED_IDS.includes(id)) found.error(at, `${quote(id)} is reserved; choose another id`);
    if (entries.has(id)) found.error(at, `duplicate subtask id ${quote(id)}`);
    else entries.set(id, entry);
  });
  return entries;
}
