import { Semaphore, type SemaphoreInterface, withTimeout } from 'async-mutex';

/** Waits until `weight` fits under a key, in order of arrival. Answers with how to give it back. */
export type Lines = (key: string, weight?: number) => Promise<() => void>;

interface Patience {
  ms: number;
  error: Error;
}

/** Lets `room` be taken at once under each key. What is heavier than that goes alone. */
export function createLines(room: number, patience?: Patience): Lines {
  const lines = new Map<string, { semaphore: SemaphoreInterface; users: number }>();
  const newSemaphore = (): SemaphoreInterface =>
    patience ? withTimeout(new Semaphore(room), patience.ms, patience.error) : new Semaphore(room);

  return async (key, weight = 1) => {
    const line = lines.get(key) ?? { semaphore: newSemaphore(), users: 0 };
    lines.set(key, line);
    line.users++;
    const leave = (): void => void (--line.users === 0 && lines.delete(key));
    try {
      const [, release] = await line.semaphore.acquire(Math.min(weight, room));
      return () => {
        release();
        leave();
      };
    } catch (error) {
      leave();
      throw error;
    }
  };
}
