import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import type { Client } from 'pg';
import { abandoned, endSessions, type Seen, seeSessions } from './backends.js';
import { connect } from './connection.js';
import { sqlState } from './faults.js';
import type { Session } from './session.js';
import type { Target } from './target.js';

export interface Watching {
  target: () => Target;
  live: Set<Session>;
  /** Tags of sessions that we have lost, and that the server may still have. Emptied here. */
  lost: Set<number>;
  /** `reached` says whether Postgres answered on another connection. */
  onSilence: (sessions: Session[], reached: boolean) => void;
  onAbandoned: (count: number) => void;
  signal: AbortSignal;
}

// Time is counted in ticks, so that a stretch in which this process was busy counts as one.
const TICK_MS = 500;
const QUIET_TICKS = 4;
const ANSWER_TICKS = 8;
const IN_TRANSIT_TICKS = 2;

/**
 * Finds connections that have gone silent. No time limit can tell them from a slow statement, so
 * when an answer is overdue this asks Postgres, on another connection, what that session is doing.
 * If it is gone, or waits for us while we wait for it, the connection is dead.
 */
export function watchForSilence(watching: Watching): void {
  const { live, lost, signal } = watching;
  const stalls = new WeakMap<Session, { progress: string | undefined; ticks: number }>();
  let judging = false;

  function isOverdue(session: Session): boolean {
    const progress = session.progress();
    const last = stalls.get(session);
    const ticks = progress !== undefined && progress === last?.progress ? last.ticks + 1 : 0;
    stalls.set(session, { progress, ticks });
    return ticks >= QUIET_TICKS;
  }

  async function judge(overdue: Session[]): Promise<void> {
    const before = overdue.map((session) => session.progress());
    const seen = await ask(watching);
    const working = (session: Session): boolean =>
      Array.isArray(seen)
        ? seen.some((it) => it.tag === session.tag && !it.waits_for_client)
        : seen === 'refused' && !session.retired;
    if (overdue.length === 0 && Array.isArray(seen)) return;
    if (overdue.every(working)) return wait(QUIET_TICKS, signal);
    if (seen !== 'unreachable') await wait(IN_TRANSIT_TICKS, signal);
    const silent = overdue.filter(
      (session, at) => session.isAlive() && !working(session) && session.progress() === before[at],
    );
    if (silent.length > 0 && !signal.aborted) watching.onSilence(silent, seen !== 'unreachable');
  }

  const timer = setInterval(() => {
    const overdue = [...live].filter(isOverdue);
    if (judging || (overdue.length === 0 && (lost.size === 0 || live.size === 0))) return;
    judging = true;
    void judge(overdue).finally(() => (judging = false));
  }, TICK_MS).unref();
  signal.addEventListener('abort', () => clearInterval(timer));
}

/** Asks on the listening connection, which needs no free slot, and failing that on a new one. */
async function ask(watching: Watching): Promise<Seen[] | 'refused' | 'unreachable'> {
  const over = new AbortController();
  const stop = (): void => over.abort();
  watching.signal.addEventListener('abort', stop);
  const listener = [...watching.live].find(({ purpose }) => purpose === 'listener');
  const anew = async (): Promise<Seen[]> => {
    if (listener) await wait(1, over.signal);
    return connect(watching.target(), over.signal, (connection) =>
      survey(connection.client, watching).finally(() => void connection.close()),
    );
  };
  const answer = Promise.any([anew(), ...(listener ? [survey(listener.client, watching)] : [])]);
  return Promise.race([
    // A server that turns us away, as when it is full, may well be working on our statement.
    answer.catch(({ errors }: AggregateError) =>
      errors.some((error: Error) => sqlState(error.cause ?? error)) ? 'refused' : 'unreachable',
    ),
    wait(ANSWER_TICKS, over.signal).then(() => 'unreachable' as const),
  ]).finally(() => {
    watching.signal.removeEventListener('abort', stop);
    stop();
  });
}

/** Looks at Murmur's sessions, and ends those that nobody will come back to, for their locks. */
async function survey(client: Client, { lost, onAbandoned }: Watching): Promise<Seen[]> {
  const ours = [...lost];
  const seen = await seeSessions(client);
  const theirs = abandoned(seen);
  if (ours.length + theirs.length === 0) return seen;
  const ended = await endSessions(client, [...ours, ...theirs]);
  if (ended && theirs.length > 0) onAbandoned(theirs.length);
  for (const tag of ours) lost.delete(tag);
  return seen;
}

async function wait(ticks: number, signal: AbortSignal): Promise<void> {
  for (let tick = 0; tick < ticks && !signal.aborted; tick++) {
    await sleep(TICK_MS, undefined, { signal }).catch(() => undefined);
  }
  // Timers run before sockets are read, and the answer may be lying there.
  await setImmediate();
}
