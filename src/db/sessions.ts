import { setMaxListeners } from 'node:events';
import { MurmurError, messageOf } from '../base/errors.js';
import type { Log } from '../base/log.js';
import { endSessions, newTag, tagStatement } from './backends.js';
import { connect, CONNECT_MS, type Connection } from './connection.js';
import { poolerFault, readOnlyFault } from './faults.js';
import { isBehindPooler, requireFitServer, requireOwnSession } from './fitness.js';
import { type Purpose, type Session, sessionSettings } from './session.js';
import { watchForSilence } from './silence.js';
import { readTarget, type Target } from './target.js';

/** All the connections of one process. They take the same road, so they are replaced together. */
export interface Sessions {
  /** Throws a fault that names the cause. The session comes busy. */
  connect(purpose: Purpose): Promise<Session>;
  /** Looks at a failed statement's SQLSTATE for signs that the server is no longer fit. */
  notice(session: Session, state: string | undefined): void;
  /** Whether we have no connection, and the last try for one met with silence. */
  isCutOff(): boolean;
  close(): Promise<void>;
}

const HEARTBEAT_MS = 2000;
const REPEAT_WARNING_MS = 60_000;

export function createSessions(url: string, log: Log): Sessions {
  const owner = newTag();
  const live = new Set<Session>();
  const lost = new Set<number>();
  const closing = new AbortController();
  const { signal } = closing;
  setMaxListeners(0, signal);
  const target = (): Target => readTarget(url, process.env);
  let place = 'Postgres';
  let unanswered = false;
  let checkingPooler: Promise<void> | undefined;
  let warned = { message: '', at: 0, mended: true };

  function warn(message: string): void {
    if (signal.aborted) return;
    if (message === warned.message && Date.now() < warned.at + REPEAT_WARNING_MS) return;
    warned = { message, at: Date.now(), mended: false };
    log.warn(message);
  }

  /** Statements under way on other connections are left to finish, or to be found silent. */
  function replaceAll(reason: Error): void {
    warn(reason.message);
    for (const session of live) {
      session.retired = true;
      if (!session.busy) session.cut(reason);
    }
  }

  async function prepare(connection: Connection, purpose: Purpose, to: Target): Promise<Session> {
    const { client } = connection;
    const backend = await requireFitServer(client, to.place);
    // Before our settings, which a pooler that shares sessions would pass on to other programs.
    if (isBehindPooler(client, backend) && [...live].every(({ retired }) => retired)) {
      checkingPooler ??= requireOwnSession(client, to).finally(() => (checkingPooler = undefined));
      await checkingPooler;
    }
    const tag = newTag();
    // Before it is tagged, since the server may get that statement and its answer be lost.
    void connection.ended.then((reason) => reason && lost.add(tag));
    const settings = sessionSettings(purpose, backend.version, to);
    await client.query(`${settings}; ${tagStatement(tag, owner)}`);
    // They may hold locks, or the slots that our next connections need.
    if (lost.size > 0) await endSessions(client, [...lost]);
    const session = { ...connection, purpose, tag, busy: true, retired: false };
    live.add(session);
    void session.ended.then(() => live.delete(session));
    if (purpose === 'listener') keepAsking(session, backend.pid);
    return session;
  }

  /** A listener expects no answers, so without this its silence would go unnoticed. */
  function keepAsking(session: Session, pid: number): void {
    const timer = setInterval(() => {
      if (session.progress() !== undefined) return;
      requireFitServer(session.client, place)
        .then((backend) => backend.pid !== pid && replaceAll(poolerFault(place)))
        .catch((error: unknown) => error instanceof MurmurError && replaceAll(error));
    }, HEARTBEAT_MS).unref();
    void session.ended.then(() => clearInterval(timer));
  }

  watchForSilence({
    target,
    live,
    lost,
    signal,
    onSilence(silent, reached) {
      unanswered = !reached;
      const what = reached ? `Connections to ${place} went silent` : `${place} stopped answering`;
      // Not a fault: to the statements that it fails, it is a broken socket like any other.
      const reason = new Error(what);
      if (silent.some(({ retired }) => !retired)) replaceAll(reason);
      for (const session of silent) session.cut(reason);
    },
    onAbandoned: (sessions) =>
      log.warn({ sessions }, 'Ended the Postgres sessions of a process that has vanished'),
  });

  return {
    async connect(purpose) {
      const began = performance.now();
      try {
        const to = target();
        place = to.place;
        const session = await connect(to, signal, (made) => prepare(made, purpose, to));
        if (!warned.mended) log.info(`Connected to ${place} again`);
        warned.mended = true;
        unanswered = false;
        return session;
      } catch (error) {
        unanswered = performance.now() - began > CONNECT_MS / 2;
        warn(messageOf(error));
        throw error;
      }
    },
    notice(session, state) {
      if (session.retired) return;
      if (state === '25006') replaceAll(readOnlyFault(place, false));
      // A prepared statement is missing, or is there already: this is not the session we had.
      if (state === '26000' || state === '42P05') replaceAll(poolerFault(place));
    },
    isCutOff: () => unanswered && live.size === 0,
    async close() {
      closing.abort();
      await Promise.all([...live].map((session) => session.close()));
    },
  };
}
