// What a pipeline says about who gets its tasks, in the form that `enqueue_tasks` reads.
import type { JsonText } from '../../base/json-text.js';
import type { Pipeline, Subtask } from '../../pipeline/model/model.js';

interface SubtaskRules {
  /** Its place among the steps of its subtask. */
  step?: number;
  assign_to?: string;
  /** The subtask that has the `max_concurrency`. */
  cap?: string;
  cap_max?: number;
  /** Its `distinct_from`: the steps beside it, which count within the element, and the rest. */
  distinct_in_row?: string[];
  distinct_in_run?: string[];
  /** It matters which agent does it. */
  personal?: boolean;
  /** Some subtask's `distinct_in_run` names it. */
  watched?: boolean;
}

export interface QueueRules {
  /** By subtask. Undefined for a pipeline that version 0.1.0 can run. */
  json: JsonText | undefined;
  hasSteps: boolean;
  /** The subtasks that some `distinct_from` names. */
  named: Set<string>;
}

const known = new WeakMap<Pipeline, QueueRules>();

export function queueRules(pipeline: Pipeline): QueueRules {
  if (!known.has(pipeline)) known.set(pipeline, rulesOf(pipeline));
  return known.get(pipeline)!;
}

function rulesOf({ subtasks, usesNewKeys }: Pipeline): QueueRules {
  const all = [...subtasks.values()].filter(({ steps }) => steps.length === 0);
  const distinct = ({ distinctFrom, step }: Subtask, inRow: boolean): string[] | undefined => {
    const ids = distinctFrom.filter(
      (id) => inRow === (step !== undefined && subtasks.get(id)?.step?.of === step.of),
    );
    return ids.length > 0 ? ids : undefined;
  };
  const named = new Set(all.flatMap(({ distinctFrom }) => distinctFrom));
  const watched = new Set(all.flatMap((subtask) => distinct(subtask, false) ?? []));
  const rules = all.map((subtask): [string, SubtaskRules] => [
    subtask.id,
    {
      step: subtask.step?.index,
      assign_to: subtask.assignTo,
      cap: subtask.cap?.key,
      cap_max: subtask.cap?.max,
      distinct_in_row: distinct(subtask, true),
      distinct_in_run: distinct(subtask, false),
      personal: named.has(subtask.id) || subtask.distinctFrom.length > 0 || undefined,
      watched: watched.has(subtask.id) || undefined,
    },
  ]);
  return {
    json: usesNewKeys ? JSON.stringify(Object.fromEntries(rules)) : undefined,
    hasSteps: all.some(({ step }) => step),
    named,
  };
}
