import type { Client, QueryResultRow } from 'pg';
import { messageOf, MurmurError } from '../base/errors.js';
import { sha256 } from '../base/ids.js';
import type { Log } from '../base/log.js';
import { despiteDeadlocks } from './deadlocks.js';
import { sqlState } from './faults.js';
import { createPool } from './pool.js';
import { createSessions, type Sessions } from './sessions.js';

/** The pool, or one transaction. */
export interface Sql {
  /** Prepared once per connection, so `text` must be one of a fixed set. */
  query<Row extends QueryResultRow>(text: string, values?: unknown[]): Promise<Row[]>;
  /** Planned afresh for its values: for text that is built from filters, and for bulk work. */
  queryOnce<Row extends QueryResultRow>(text: string, values?: unknown[]): Promise<Row[]>;
}

export interface Transaction extends Sql {
  /** Sends a statement and goes on. Later ones see its effect, and its error fails the commit. */
  write(text: string, values: unknown[]): void;
}

export interface Database extends Sql {
  /** `work` runs again after a deadlock, so it must have no effect outside the transaction. */
  transaction<T>(work: (tx: Transaction) => Promise<T> | T): Promise<T>;
  /** For a connection outside the pool, which is watched and replaced along with it. */
  sessions: Sessions;
  close(): Promise<void>;
}

/** Connects on first use. While Postgres is away, every call throws `unavailable`. */
export function openDatabase(url: string, connections: number, log: Log): Database {
  const sessions = createSessions(url, log);
  const pool = createPool(sessions, connections);

  async function withClient<T>(work: (client: Client) => Promise<T>): Promise<T> {
    const session = await pool.take().catch((error: unknown) => {
      throw unavailable(error);
    });
    let broken = false;
    try {
      return await despiteDeadlocks(() => work(session.client));
    } catch (error) {
      broken = error instanceof MurmurError && error.kind === 'unavailable';
      if (broken) sessions.notice(session, (error as { cause?: { code?: string } }).cause?.code);
      throw error;
    } finally {
      pool.give(session, broken);
    }
  }

  return {
    query: (text, values) => withClient((client) => sqlOn(client).query(text, values)),
    queryOnce: (text, values) => withClient((client) => sqlOn(client).queryOnce(text, values)),
    transaction: (work) => withClient((client) => transactionOn(client, work)),
    sessions,
    close: () => pool.drain().then(() => sessions.close()),
  };
}

const statementNames = new Map<string, string>();

/** Made from the text: should a pooler mix sessions up, a name still means the same statement. */
function nameOf(text: string): string {
  if (!statementNames.has(text)) statementNames.set(text, sha256(text).toString('hex', 0, 10));
  return statementNames.get(text)!;
}

async function transactionOn<T>(
  client: Client,
  work: (tx: Transaction) => Promise<T> | T,
): Promise<T> {
  const sql = sqlOn(client);
  // The first of these is the cause. Those after it only say that the transaction has failed.
  const failures: unknown[] = [];
  const write = (text: string, values?: unknown[]): void =>
    void sql.query(text, values).catch((error: unknown) => failures.push(error));
  try {
    write('begin');
    const result = await work({ ...sql, write });
    await sql.queryOnce('commit');
    if (failures.length > 0) throw failures[0];
    return result;
  } catch (error) {
    await sql.queryOnce('rollback');
    throw failures[0] ?? error;
  }
}

function sqlOn(client: Client): Sql {
  const run = <Row extends QueryResultRow>(
    name: string | undefined,
    text: string,
    values?: unknown[],
  ): Promise<Row[]> => {
    // Statements that are issued together leave in one packet.
    const { stream } = client.connection;
    stream.cork();
    process.nextTick(() => stream.uncork());
    return client.query<Row>({ name, text, values }).then(({ rows }) => rows, rethrow);
  };
  return {
    query: (text, values) => run(nameOf(text), text, values),
    queryOnce: (text, values) => run(undefined, text, values),
  };
}

function rethrow(error: unknown): never {
  const state = sqlState(error);
  // No SQLSTATE means that the socket failed. The rest: connection, resources, shutdown, a standby,
  // a transaction left idle, and prepared statements that a pooler has mixed up.
  if (state === undefined || /^(08|53|57P|25006|25P03|26000|42P05)/.test(state))
    throw unavailable(error);
  if (state === '22021' || state === '22P05') {
    throw new MurmurError('invalid', 'bad_request', 'Ids and names cannot hold a NUL character.');
  }
  throw error;
}

function unavailable(cause: unknown): MurmurError {
  const message = 'The database is not reachable; try again in a moment.';
  const error = new MurmurError('unavailable', 'unavailable', message, { retryAfterSeconds: 1 });
  // The driver's own error may hold rows and connection settings.
  error.cause = Object.assign(new Error(messageOf(cause)), { code: sqlState(cause) });
  return error;
}
