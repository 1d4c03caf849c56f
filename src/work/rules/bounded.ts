import { type Budget, OverBudget } from '../../base/budget.js';
import type { Limits } from '../../base/limits.js';
import { OUT_OF_TIME, withinTime } from '../../base/time-limit.js';

// A few milliseconds at worst. Nearly every call ends within it, and so starts no timer.
const UNTIMED_COST = 2_000_000;

/**
 * Matching is linear, but a megabyte times hundreds of patterns is still long. `job` may be started
 * twice, and stopped anywhere.
 */
export function bounded<Result>(
  { validationMs }: Limits,
  job: (budget: Budget) => Result,
): Result | typeof OUT_OF_TIME {
  try {
    return job({ left: UNTIMED_COST });
  } catch (error) {
    if (!(error instanceof OverBudget)) throw error;
  }
  const whole = (): Result => job({ left: Infinity });
  const ms = validationMs / 4;
  const before = process.cpuUsage();
  const result = withinTime(ms, whole);
  // A process that hardly ran in that time has learnt nothing about the call.
  const wasStarved = result === OUT_OF_TIME && process.cpuUsage(before).user / 1000 < ms / 2;
  return wasStarved ? withinTime(validationMs - ms, whole) : result;
}
