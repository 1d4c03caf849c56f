import type { Log } from './log.js';

/**
 * Runs a job again and again, `gapMs` after each ending, or at once if it answers that more is
 * left. `subscribe` is given a function that cuts the gap short. Returns the function that stops it
 * and waits for a job under way.
 */
export function repeat(
  name: string,
  gapMs: number,
  log: Log,
  job: () => Promise<'more' | void>,
  subscribe?: (wake: () => void) => () => void,
): () => Promise<void> {
  let stopped = false;
  let failing = false;
  let woken = false;
  let running: Promise<void> | undefined;
  let timer = setTimeout(start, Math.min(gapMs, 1000));
  const unsubscribe = subscribe?.(() => {
    woken = true;
    if (running) return;
    clearTimeout(timer);
    start();
  });

  function start(): void {
    woken = false;
    running = job()
      .then(
        (answer) => {
          failing = false;
          return answer === 'more' ? 0 : gapMs;
        },
        (err: unknown) => {
          if (!failing && !stopped) log.warn({ err }, `${name} failed, and will be tried again`);
          failing = true;
          return gapMs;
        },
      )
      .then((gap) => {
        running = undefined;
        if (!stopped) timer = setTimeout(start, woken ? 0 : gap);
      });
  }

  return async () => {
    stopped = true;
    unsubscribe?.();
    clearTimeout(timer);
    await running;
  };
}
