import type { Log } from './log.js';

/**
 * Runs a job again and again, `gapMs` after each ending, or at once if it answers that more is
 * left. Returns the function that stops it and waits for a job under way.
 */
export function repeat(
  name: string,
  gapMs: number,
  log: Log,
  job: () => Promise<'more' | void>,
): () => Promise<void> {
  let stopped = false;
  let failing = false;
  let running: Promise<void> | undefined;
  let timer = setTimeout(start, Math.min(gapMs, 1000));

  function start(): void {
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
        if (!stopped) timer = setTimeout(start, gap);
      });
  }

  return async () => {
    stopped = true;
    clearTimeout(timer);
    await running;
  };
}
