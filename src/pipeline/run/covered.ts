// When a run stops early, nothing may leave it that a gate or a judge was still to pass.
import { loopMembers, upstreamOf, waitsIn } from '../model/loops.js';
import type { Pipeline, Subtask } from '../model/model.js';

/**
 * The subtasks whose outputs are withheld. A gate covers all that it waits for. Whoever wrote the
 * `stop_if` meant it to skip the gates after it, so the output that set it off is withheld only
 * from a gate that is about that very output.
 */
export function coveredSubtasks(
  pipeline: Pipeline,
  unsettled: Subtask[],
  stopper: Subtask,
): Set<string> {
  const waits = waitsIn(pipeline);
  const gates = unsettled.filter(({ gate }) => gate);
  const covered = upstreamOf(
    gates.map(({ id, step }) => step?.of ?? id),
    waits,
  );
  const own = [stopper.id, ...stopper.steps];
  if (!gates.some(({ required }) => required.some((id) => own.includes(id)))) {
    for (const id of own) covered.delete(id);
  }
  for (const { id, redo, isFanOut } of unsettled) {
    if (!redo || isFanOut) continue;
    for (const member of loopMembers(redo.from, id, waits)) covered.add(member);
  }
  for (const id of covered) for (const step of pipeline.subtasks.get(id)!.steps) covered.add(step);
  return covered;
}

/** For an element that has yet to pass the step at `reached`: how many of its steps are final. */
export function finalSteps({ subtasks }: Pipeline, { steps }: Subtask, reached: number): number {
  return steps.slice(reached).reduce((final, id) => {
    const { gate, redo } = subtasks.get(id)!;
    return gate ? 0 : redo ? Math.min(final, steps.indexOf(redo.from)) : final;
  }, reached);
}
