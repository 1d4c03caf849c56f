import { setTimeout as sleep } from 'node:timers/promises';

/** Throws the signal's own reason, where `sleep` would wrap it. */
export async function rest(ms: number, signal: AbortSignal): Promise<void> {
  await sleep(ms, undefined, { signal }).catch(() => signal.throwIfAborted());
}
