interface Chore {
  /** Has it run: now, or once more after the run that is under way. */
  request: () => void;
  isIdle(): boolean;
  /** Waits for a run that is under way. No other follows. */
  close(): Promise<void>;
}

/** `work` must not throw. */
export function oneAtATime(work: () => Promise<void>): Chore {
  let running: Promise<void> | undefined;
  let wanted = false;
  let closed = false;

  async function run(): Promise<void> {
    while (wanted) {
      // Requests that come together are served together.
      await new Promise(setImmediate);
      wanted = false;
      if (!closed) await work();
    }
    running = undefined;
  }

  return {
    request() {
      wanted = true;
      running ??= run();
    },
    isIdle: () => !running,
    async close() {
      closed = true;
      await running;
    },
  };
}
