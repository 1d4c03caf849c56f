import { subtaskStates } from '../../../workflows/ready-set.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { mayPrefill, prefilledOutput, type PriorOutputs } from '../../pipeline/run/prefill.js';
import type { RunChange } from '../core/run-change.js';

/**
 * A pre-filled subtask offers nobody any work, so it need not wait for the workflow's next step: a
 * chain of them would take a step, and a reading of the whole run, for each link. The function
 * answered is told of each subtask that has been opened, and gives those that waited only for it.
 */
export function prefilledFollowers(
  run: RunChange,
  prior: PriorOutputs,
): (opened: Subtask) => Subtask[] {
  if (prior.size === 0) return () => [];
  const waitingFor = new Map<string, { subtask: Subtask; unmet: number }[]>();
  for (const { id, counts, waitsFor } of subtaskStates(run.pipeline.graph, run.counts)) {
    const subtask = run.pipeline.subtasks.get(id)!;
    const output = prefilledOutput(prior, subtask);
    if (subtask.isFanOut || counts.total + counts.superseded > 0 || output === undefined) continue;
    if (!mayPrefill(subtask, output)) continue;
    const follower = { subtask, unmet: waitsFor.length };
    for (const need of waitsFor) {
      if (!waitingFor.get(need)?.push(follower)) waitingFor.set(need, [follower]);
    }
  }
  return ({ id, isFanOut }) => {
    const { done, skipped, unfollowed } = run.counts[id]!;
    // Whether a fan-out has settled is left to the workflow.
    if (isFanOut || done + skipped === 0 || unfollowed > 0) return [];
    const followers = waitingFor.get(id) ?? [];
    return followers.filter((follower) => --follower.unmet === 0).map(({ subtask }) => subtask);
  };
}
