import type { Graph } from '../../../workflows/messages.js';
import type { Pipeline } from './model.js';

/** All that the workflow knows of a pipeline. */
export function graphOf({ subtasks }: Pipeline): Graph {
  const places = new Map([...subtasks.keys()].map((id, at) => [id, at]));
  return [...subtasks.values()].map(({ id, needs, parent, forEach, step, stopIf, redo }) => ({
    id,
    needs: needs.map((need) => places.get(need)!),
    ...(parent && { parent: places.get(parent.id)! }),
    ...(forEach && { forEach: true }),
    ...(step && { stepOf: places.get(step.of)! }),
    ...(stopIf && { stops: true }),
    ...(redo && { redoesFrom: places.get(redo.from)! }),
  }));
}
