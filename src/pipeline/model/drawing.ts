// What a picture of a pipeline shows, whoever draws it.
import { elements } from '../../base/json-text.js';
import type { GraphNode } from '../../client/pipelines.js';
import type { Pipeline, Subtask } from './model.js';

/** In the order of the definition. A subtask's steps follow it. */
export function drawingOf({ subtasks }: Pipeline): GraphNode[] {
  return [...subtasks.values()].map((subtask) => {
    const { id, gate, steps, step, dependencies, redo } = subtask;
    const kind = gate?.kind ?? (steps.length > 0 ? 'steps' : 'task');
    const inherited = new Set(step && subtasks.get(step.of)!.dependencies);
    return {
      id,
      kind,
      step_of: step?.of,
      after: [
        ...(step?.earlier.slice(-1) ?? []),
        ...dependencies.filter((it) => !inherited.has(it)),
      ],
      each: elementsOf(subtask),
      redo: redo && { from: redo.from, max: redo.max },
      may_skip: subtask.skipIf && true,
      may_stop: subtask.stopIf && true,
      verified: subtask.verifyUrl ? true : undefined,
      assign_to: kind === 'task' ? subtask.assignTo : undefined,
    };
  });
}

function elementsOf({ parent, forEach }: Subtask): GraphNode['each'] {
  if (parent) return { from: parent.id, path: [parent.forEach] };
  if (typeof forEach?.list !== 'string') return forEach?.list;
  return { listed: elements(forEach.list)!.length };
}
