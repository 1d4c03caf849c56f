// How an exchange ends: by its first fault, at its deadline, or with the process.
import { setMaxListeners } from 'node:events';
import { ServerFault } from './fault.js';

export interface Lifetime {
  /** Its reason is the fault. */
  failed: AbortSignal;
  /** It failed while the server may be at work, which should be told. */
  givenUp: AbortSignal;
  closed: AbortSignal;
  fail: (fault: ServerFault) => void;
  /** Rejects as soon as the exchange fails. */
  during: <Result>(work: Promise<Result>) => Promise<Result>;
  end: () => void;
}

// Time for a stream to end by itself, which keeps its connection, and for a cancellation to go out.
const LINGER_MS = 1000;

/** `deadline` is a time of `performance.now()`. `timeoutMs` is only for the fault's message. */
export function beginLifetime(
  deadline: number,
  timeoutMs: number,
  stopping: AbortSignal,
): Lifetime {
  const failed = new AbortController();
  const givenUp = new AbortController();
  const closed = new AbortController();
  setMaxListeners(0, failed.signal, givenUp.signal, closed.signal);
  const failure = new Promise<never>((_, reject) => {
    failed.signal.addEventListener('abort', () => reject(failed.signal.reason as ServerFault));
  });
  failure.catch(() => undefined);

  function fail(fault: ServerFault): void {
    if (failed.signal.aborted) return;
    failed.abort(fault);
    if (fault.facts.mayHaveActed) givenUp.abort('Murmur waits no longer.');
  }

  function close(): void {
    clearTimeout(timer);
    stopping.removeEventListener('abort', close);
    fail(new ServerFault('cancelled', 'was left, as Murmur is stopping', { mayHaveActed: true }));
    closed.abort();
  }

  let timer = setTimeout(() => {
    const message = `did not answer within its timeout of ${timeoutMs / 1000}s`;
    fail(new ServerFault('reply_timeout', message, { mayHaveActed: true }));
  }, deadline - performance.now());
  stopping.addEventListener('abort', close);
  if (stopping.aborted) close();
  return {
    failed: failed.signal,
    givenUp: givenUp.signal,
    closed: closed.signal,
    fail,
    during: (work) => Promise.race([failure, work]),
    end() {
      clearTimeout(timer);
      if (!closed.signal.aborted) timer = setTimeout(close, LINGER_MS);
    },
  };
}
