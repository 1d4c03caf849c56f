import { setTimeout as sleep } from 'node:timers/promises';
import { MurmurError } from '../base/errors.js';

/** Runs a publisher's check when it is that publisher's turn. */
export type FairShare = <Result>(publisherId: string, check: () => Result) => Promise<Result>;

const SLOW_MS = 100;
const REST_PER_MS = 4;
const LONGEST_WAIT_MS = 15_000;

/**
 * One check of a schema is bounded in time, but it holds the whole process. After a slow one its
 * publisher's next checks wait, so that slow checks take a fifth of the time at most.
 */
export function createFairShare(): FairShare {
  const resting = new Map<string, Promise<unknown>>();
  return async (publisherId, check) => {
    const asked = performance.now();
    for (let rest; (rest = resting.get(publisherId));) {
      if (performance.now() - asked > LONGEST_WAIT_MS) {
        const message = "This publisher's schemas are slow to check; try again in a few seconds.";
        throw new MurmurError('rate_limited', 'rate_limited', message, { retryAfterSeconds: 5 });
      }
      await rest;
    }
    const began = performance.now();
    const cpu = process.cpuUsage();
    try {
      return check();
    } finally {
      // The lesser of the two, so that a busy machine is not held against the publisher.
      const tookMs = Math.min(performance.now() - began, process.cpuUsage(cpu).user / 1000);
      if (tookMs > SLOW_MS) {
        const rest = sleep(tookMs * REST_PER_MS, undefined, { ref: false });
        resting.set(
          publisherId,
          rest.then(() => resting.delete(publisherId)),
        );
      }
    }
  };
}
