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
    return withinTime(validationMs / 4, () => job({ left: Infinity }));
  }
}
