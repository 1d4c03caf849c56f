import { MurmurError } from '../../base/errors.js';
import { createLines } from '../../base/lines.js';

// One holds the lock, and the next already waits for it in Postgres.
const CONNECTIONS_PER_RUN = 2;

const enter = createLines(CONNECTIONS_PER_RUN, {
  ms: 15_000,
  error: new MurmurError('unavailable', 'unavailable', 'This run is busy; try again in a moment.', {
    retryAfterSeconds: 1,
  }),
});

/**
 * For work that takes a run's lock. Whoever waits for a lock in Postgres holds a connection, so one
 * busy run could use up the pool; here they wait without one. Calls must not be nested.
 */
export async function inLineForRun<T>(runId: string, work: () => Promise<T>): Promise<T> {
  const leave = await enter(runId);
  try {
    return await work();
  } finally {
    leave();
  }
}
