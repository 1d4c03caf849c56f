import { constants } from 'node:os';

/** The span of a command that starts things, and must stop them all however it ends. */
export interface Lifetime {
  /** Aborted by Ctrl-C, SIGTERM, a closed terminal, or `fail`. */
  signal: AbortSignal;
  /** Runs at the end, the last one first. */
  defer(stop: () => unknown): void;
  /** Stops it at the end, even if the end comes while it is still starting. */
  own<Part extends { stop(): Promise<void> }>(starting: Promise<Part>): Promise<Part>;
  /** Waits to be told to stop. */
  untilStopped(): Promise<void>;
  fail(error: Error): void;
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
// npm passes on a Ctrl-C that we have also had from the terminal.
const ECHO_MS = 1000;

/** A signal is a normal way to end. A second one, later, ends the process at once. */
export async function withLifetime(work: (life: Lifetime) => Promise<void>): Promise<void> {
  const ending = new AbortController();
  const { signal } = ending;
  const ended = new Promise<void>((resolve) => signal.addEventListener('abort', () => resolve()));
  const stops: (() => unknown)[] = [];
  const failures: unknown[] = [];
  const fail = (error: unknown): void => {
    if (!signal.aborted) failures.push(error);
    ending.abort();
  };

  let firstSignalAt: number | undefined;
  for (const name of SIGNALS) {
    process.on(name, () => {
      firstSignalAt ??= Date.now();
      const insists = name !== 'SIGHUP' && Date.now() - firstSignalAt > ECHO_MS;
      if (insists) process.exit(128 + constants.signals[name]);
      ending.abort();
    });
  }

  await work({
    signal,
    fail,
    defer: (stop) => void stops.unshift(stop),
    untilStopped: () => ended,
    async own(starting) {
      stops.unshift(async () => (await starting.catch(() => undefined))?.stop());
      const part = await starting;
      signal.throwIfAborted();
      return part;
    },
  }).then(() => ending.abort(), fail);

  for (const stop of stops) {
    try {
      await stop();
    } catch (error) {
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures[0];
}
