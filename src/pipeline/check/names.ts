// The ids of a definition, and what each of them names.
import type { Path } from '../../base/pointer.js';
import { quote, suggestion } from '../../base/wording.js';
import { boundName, RESERVED_IDS, type SubtaskEntry, type Unsure } from '../model/definition.js';
import type { Findings } from './findings.js';

const MAX_SUGGESTIONS = 50;

export type Entry = Unsure<SubtaskEntry>;

/** A subtask or a step, and where it stands in the definition. */
export interface Placed {
  entry: Entry;
  at: Path;
  /** Set on a step. `holder` is the subtask that has it. */
  step?: { holder: Entry; index: number };
}

export interface Names {
  /** In the order of the definition, those with a missing or repeated id too. */
  placed: Placed[];
  byId: Map<string, Placed>;
  /** By a template's id, the subtask that spawns it. */
  parents: Map<string, Entry>;
  /** Reports an id that is no subtask's or step's. `advice` takes the place of a near name. */
  exists: (id: string, at: Path, advice?: string) => boolean;
  /** Whether it has a task for each element of a list, so that others read an array. */
  isFanOut: (id: string) => boolean;
}

/** Reports ids that are reserved or repeated, and templates that are unknown or spawned twice. */
export function checkNames(subtasks: Entry[], found: Findings): Names {
  const placed = subtasks.flatMap((holder, at): Placed[] => [
    { entry: holder, at: ['subtasks', at] },
    ...(holder.steps ?? []).flatMap((entry, index) => [
      { entry, at: ['subtasks', at, 'steps', index], step: { holder, index } },
    ]),
  ]);
  const byId = checkIds(placed, found);
  const parents = new Map<string, Entry>();
  const exists: Names['exists'] = (id, at, advice) => {
    if (byId.has(id)) return true;
    const near = found.errors.length < MAX_SUGGESTIONS ? suggestion(id, byId.keys()) : '';
    found.error(at, `unknown subtask ${quote(id)}${advice ? `; ${advice}` : near}`);
    return false;
  };
  const isFanOut = (id: string): boolean =>
    parents.has(id) || (byId.has(id) && elementName(byId.get(id)!) !== undefined);

  for (const { entry, at, step } of placed) {
    const template = entry.spawns?.template;
    const place = [...at, 'spawns', 'template'];
    if (step || template === undefined || !exists(template, place)) continue;
    const fault = whyNoTemplate(byId.get(template)!, parents.get(template));
    if (fault) found.error(place, `${quote(template)} ${fault}`);
    else if (entry.id !== undefined) parents.set(template, entry);
  }
  return { placed, byId, parents, exists, isFanOut };
}

/**
 * What a subtask with `for_each`, or a step of one, calls its element. Where `for_each` is faulty
 * or missing, the keys that go with it show what was meant, which spares the author more errors.
 */
export function elementName({ entry, step }: Placed): string | undefined {
  const holder = step?.holder ?? entry;
  return boundName(holder) ?? holder.bind_as ?? (holder.steps && 'item');
}

/** Whether `other` is a step that comes before this one, for the same element. */
export function isEarlierStep(other: Placed | undefined, { step }: Placed): boolean {
  return step !== undefined && other?.step?.holder === step.holder && other.step.index < step.index;
}

function checkIds(placed: Placed[], found: Findings): Map<string, Placed> {
  const byId = new Map<string, Placed>();
  for (const one of placed) {
    const { id } = one.entry;
    const at = [...one.at, 'id'];
    if (id === undefined) continue;
    if (RESERVED_IDS.includes(id)) found.error(at, `${quote(id)} is reserved; choose another id`);
    const first = byId.get(id);
    if (!first) byId.set(id, one);
    else {
      const rule = first.step || one.step ? "; a step's id is unique in the whole pipeline" : '';
      found.error(at, `duplicate subtask id ${quote(id)}${rule}`);
    }
  }
  return byId;
}

function whyNoTemplate({ entry, step }: Placed, parent: Entry | undefined): string | undefined {
  if (parent) return `is spawned by ${quote(parent.id!)}; a template has one parent`;
  if (step) return 'is a step, and cannot be a template';
  if (entry.for_each === undefined) return undefined;
  return 'has a for_each of its own, and cannot be a template too; keep one of the two';
}
