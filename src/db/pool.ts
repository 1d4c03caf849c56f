import { CONNECT_MS } from './connection.js';
import type { Session } from './session.js';
import type { Sessions } from './sessions.js';

/**
 * The driver's own pool cannot try a connection a second way, as `sslmode=prefer` must, nor answer
 * at once while Postgres is known to be out of reach.
 */
export interface Pool {
  take(): Promise<Session>;
  /** A session that is `broken` is closed. */
  give(session: Session, broken: boolean): void;
  /** Refuses new work, and waits a while for the work under way. */
  drain(): Promise<void>;
}

interface Waiter {
  timer: NodeJS.Timeout;
  resolve(session: Session): void;
  reject(error: unknown): void;
}

const CUT_OFF_WAIT_MS = 1000;
const IDLE_MS = 300_000;
const DRAIN_MS = 5000;

export function createPool(sessions: Sessions, size: number): Pool {
  /** The one used last comes last, so that those which are not needed grow old. */
  const idle: { session: Session; since: number }[] = [];
  const unanswered = new Set<Waiter>();
  /** Those of the unanswered for whom no connection is being made. */
  const line = new Set<Waiter>();
  let taken = 0;
  let connecting = 0;
  let onDrained: (() => void) | undefined;

  const sweep = setInterval(() => {
    while (idle[0] && idle[0].since < Date.now() - IDLE_MS) void idle.shift()!.session.close();
  }, IDLE_MS / 10).unref();

  function takeIdle(): Session | undefined {
    for (let last = idle.pop(); last; last = idle.pop()) {
      if (!last.session.isAlive()) continue;
      taken++;
      last.session.busy = true;
      return last.session;
    }
    return undefined;
  }

  /** Whether it was still waiting. */
  function dismiss(waiter: Waiter): boolean {
    clearTimeout(waiter.timer);
    line.delete(waiter);
    return unanswered.delete(waiter);
  }

  function serve(): void {
    for (const waiter of line) {
      const session = takeIdle();
      if (session) {
        dismiss(waiter);
        waiter.resolve(session);
      } else if (taken + connecting < size) connectFor(waiter);
      else return;
    }
  }

  function connectFor(waiter: Waiter): void {
    line.delete(waiter);
    connecting++;
    sessions.connect('pool').then(
      (session) => {
        connecting--;
        taken++;
        if (dismiss(waiter)) waiter.resolve(session);
        else give(session, false);
      },
      (error: unknown) => {
        connecting--;
        if (dismiss(waiter)) waiter.reject(error);
        serve();
      },
    );
  }

  function give(session: Session, broken: boolean): void {
    taken--;
    session.busy = false;
    if (broken || session.retired) void session.close();
    else idle.push({ session, since: Date.now() });
    serve();
    if (taken === 0) onDrained?.();
  }

  return {
    give,
    take() {
      if (onDrained) return Promise.reject(new Error('The pool is closed'));
      const session = takeIdle();
      if (session) return Promise.resolve(session);
      return new Promise((resolve, reject) => {
        const ms = sessions.isCutOff() ? CUT_OFF_WAIT_MS : CONNECT_MS;
        const timer = setTimeout(() => {
          dismiss(waiter);
          reject(new Error(`No connection to Postgres was to be had in ${ms / 1000} s`));
        }, ms);
        const waiter = { timer, resolve, reject };
        unanswered.add(waiter);
        line.add(waiter);
        serve();
      });
    },
    drain() {
      clearInterval(sweep);
      for (const waiter of unanswered) {
        dismiss(waiter);
        waiter.reject(new Error('The pool is closed'));
      }
      return new Promise((resolve) => {
        const limit = setTimeout(resolve, DRAIN_MS);
        onDrained = () => (clearTimeout(limit), resolve());
        if (taken === 0) onDrained();
      });
    },
  };
}
