import { Semaphore } from 'async-mutex';
import type { Provider } from '../../config/model.js';

/** What the calls to a provider share. It serves one publisher, since it knows providers by id. */
export interface Pacer {
  /** The provider has asked for this long without a request. */
  pause(provider: Provider, ms: number): void;
  /** How much of that is left. */
  pauseLeftMs(provider: Provider): number;
  /** Waits for a place under its `max_concurrency`. Answers with the way to give the place back. */
  enter(provider: Provider, signal: AbortSignal): Promise<() => void>;
}

/** For the calls of one process. */
export function memoryPacer(): Pacer {
  const pausedUntil = new Map<string, number>();
  const lines = new Map<string, Semaphore>();
  const pauseLeftMs = ({ id }: Provider): number =>
    Math.max(0, (pausedUntil.get(id) ?? 0) - performance.now());

  return {
    pauseLeftMs,
    pause(provider, ms) {
      if (ms > pauseLeftMs(provider)) pausedUntil.set(provider.id, performance.now() + ms);
    },
    async enter({ id, maxConcurrency }, signal) {
      if (maxConcurrency === undefined) return () => undefined;
      signal.throwIfAborted();
      const name = `${maxConcurrency} ${id}`;
      if (!lines.has(name)) lines.set(name, new Semaphore(maxConcurrency));
      const turn = lines.get(name)!.acquire();
      return new Promise((resolve, reject) => {
        const giveUp = (): void => reject(signal.reason as Error);
        signal.addEventListener('abort', giveUp, { once: true });
        void turn.then(([, leave]) => {
          signal.removeEventListener('abort', giveUp);
          if (signal.aborted) leave();
          else resolve(leave);
        });
      });
    },
  };
}
