import { setTimeout as sleep } from 'node:timers/promises';
import { MurmurError } from '../../base/errors.js';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2000;

export function isUnavailable(error: unknown): boolean {
  return error instanceof MurmurError && error.kind === 'unavailable';
}

/** Throws the signal's own reason, where `sleep` would wrap it. */
export async function rest(ms: number, signal: AbortSignal): Promise<void> {
  await sleep(ms, undefined, { signal }).catch(() => signal.throwIfAborted());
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
