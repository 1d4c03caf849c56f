// What of a pipeline's work a caller is shown.
import type { Pipeline, Subtask } from '../../pipeline/model/model.js';
import type { Caller } from '../../tenants/caller.js';
import { contentSources, refusersOf, type Source } from './refusers.js';

/** Whether the caller sees, and may answer, a gate of this subtask or an ask. */
export function mayAnswer(caller: Caller, asker: Subtask | 'ask'): boolean {
  return !caller.chat || (asker !== 'ask' && asker.gate?.audience === 'user');
}

export interface View {
  sources: Source[];
  /** The subtasks whose gates the caller sees. */
  gates: string[];
  /**
   * Those with `ui`. Surfaces are shown at once if only the caller can refuse their work, since
   * they may be what the caller is asked about. The others wait for the run to succeed.
   */
  surfaces: { atOnce: string[]; held: string[] };
}

const views = { user: new WeakMap<Pipeline, View>(), runner: new WeakMap<Pipeline, View>() };

export function viewOf(caller: Caller, pipeline: Pipeline): View {
  const known = caller.chat ? views.user : views.runner;
  if (!known.has(pipeline)) known.set(pipeline, workOut(caller, pipeline));
  return known.get(pipeline)!;
}

function workOut(caller: Caller, pipeline: Pipeline): View {
  const all = [...pipeline.subtasks.values()];
  const isOwnGate = (it: Subtask): boolean => it.gate !== undefined && mayAnswer(caller, it);
  const surfaces: View['surfaces'] = { atOnce: [], held: [] };
  for (const subtask of all.filter(({ ui }) => ui)) {
    surfaces[refusersOf(pipeline, subtask).every(isOwnGate) ? 'atOnce' : 'held'].push(subtask.id);
  }
  const gates = all.filter(isOwnGate).map(({ id }) => id);
  return { sources: contentSources(pipeline), gates, surfaces };
}

/**
 * Whether an end user is shown this field of a gate's input. What the gate reads from other
 * subtasks is what it asks about. What comes from the run's input may be a token's fixed input.
 */
export function isShownToUser({ subtasks }: Pipeline, gate: Subtask, key: string): boolean {
  const listsInit = ({ forEach }: Subtask): boolean =>
    typeof forEach?.list === 'object' && holdsInit(forEach.list.from);
  // The rows of a subtask with steps hold their elements.
  const holdsInit = (id: string): boolean =>
    id === 'init' || (subtasks.get(id)!.steps.length > 0 && listsInit(subtasks.get(id)!));
  const { parent, step, inputs, required } = gate;
  const owner = step ? subtasks.get(step.of)! : gate;
  if (parent && (parent.bindAs ?? key) === key) return true;
  if (key === owner.forEach?.bindAs) return !listsInit(owner);
  const from = inputs.findLast((rule) => rule.key === key)?.from;
  const isRead = from !== undefined && [...required, ...(step?.earlier ?? [])].includes(from);
  return isRead && !holdsInit(from);
}
