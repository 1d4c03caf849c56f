import { MurmurError } from '../../../base/errors.js';
import { rest } from '../../../base/rest.js';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2000;

export function isUnavailable(error: unknown): boolean {
  return error instanceof MurmurError && error.kind === 'unavailable';
}

/** Repeats `work` while Postgres is away or a run is busy. It is tried once whatever the signal. */
export async function patiently<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
  for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    try {
      return await work();
    } catch (error) {
      if (!isUnavailable(error)) throw error;
    }
    await rest(pause, signal);
  }
}
