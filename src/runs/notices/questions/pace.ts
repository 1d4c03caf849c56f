// How long questions are gathered before a `decision_webhook` is told of them.
import type { Counts } from '../../../../workflows/messages.js';
import type { Subtask } from '../../../pipeline/model/model.js';

/** A delivery that has this many goes at once. */
export const QUESTIONS_PER_DELIVERY = 500;

/** By streak. The first rows of a fan-out are told quickly, and the rest in ever larger lots. */
const WAITS_MS = [1000, 15_000, 60_000, 300_000] as const;

/** No more of a gate's time goes to gathering, or it could time out with nobody told. */
const SHARE_OF_TIMEOUT = 0.1;

export interface Progress {
  subtasks: ReadonlyMap<string, Subtask>;
  counts: Record<string, Counts>;
  stepping: boolean;
}

/**
 * From the opening of the oldest untold question. `asking` are the subtasks of the untold ones, and
 * `streak` counts the deliveries since the last time that all told questions had closed.
 */
export function gatherMs(run: Progress, asking: string[], streak: number): number {
  const subtasks = asking.map((id) => run.subtasks.get(id)!);
  const trickles = subtasks.every(({ isFanOut }) => isFanOut) && mayAskMore(run, subtasks);
  if (!trickles) return WAITS_MS[0];
  const longest = subtasks.map(({ gate }) => (gate?.timeoutMs ?? Infinity) * SHARE_OF_TIMEOUT);
  const waitMs = Math.min(WAITS_MS[Math.min(streak, WAITS_MS.length - 1)]!, ...longest);
  return Math.max(waitMs, WAITS_MS[0]);
}

/** Whether rows are still on their way: being worked on, or held at an earlier gate. */
function mayAskMore({ subtasks, counts, stepping }: Progress, asking: Subtask[]): boolean {
  const isAtWork = ({ id, isFanOut, steps }: Subtask): boolean => {
    const { total, waiting, parked, failed, done, skipped } = counts[id]!;
    return isFanOut && steps.length === 0 && total > waiting + parked + failed + done + skipped;
  };
  const earlier = asking.flatMap(({ step }) => step?.earlier ?? []);
  return (
    stepping ||
    [...subtasks.values()].some(isAtWork) ||
    earlier.some((id) => counts[id]!.waiting > 0)
  );
}
