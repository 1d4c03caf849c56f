import { setTimeout as sleep } from 'node:timers/promises';
import { Pool, type PoolClient, type QueryResultRow, TypeOverrides, types } from 'pg';
import { MurmurError, messageOf } from '../base/errors.js';
import type { Log } from '../base/log.js';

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
  close(): Promise<void>;
}

const DEADLOCK = '40P01';
const DEADLOCK_TRIES = 4;

// A plan that is cached while a table is nearly empty would go on scanning all of it as a fan-out
// fills it, until autovacuum next looks. Every query here is written for an index.
const SESSION = `set enable_seqscan = off; set jit = off; set timezone = 'UTC';
                 set idle_in_transaction_session_timeout = '60s'`;

/** Connects on first use. While Postgres is away, every call throws `unavailable`. */
export function openDatabase(url: string, connections: number, log: Log): Database {
  const overrides = new TypeOverrides();
  overrides.setTypeParser(types.builtins.INT8, Number);
  const pool = new Pool({
    connectionString: url,
    max: connections,
    types: overrides,
    connectionTimeoutMillis: 10_000,
    idleTimeoutMillis: 300_000,
    keepAlive: true,
    // A statement is sent without waiting for the one before it. They still run in order.
    pipeline: true,
    application_name: 'murmur',
  });
  pool.on('error', (err) => log.warn({ err }, 'An idle Postgres connection was lost'));
  const configured = new WeakSet<PoolClient>();

  async function withClient<T>(work: (client: PoolClient) => Promise<T>): Promise<T> {
    const client = await pool.connect().catch((error: unknown) => {
      throw unavailable(error);
    });
    let lost = false;
    try {
      if (!configured.has(client)) {
        // Without a listener, a connection that drops between two queries ends the process.
        client.on('error', () => undefined);
        await client.query(SESSION).catch(rethrow);
        configured.add(client);
      }
      for (let tries = 1; ; tries++) {
        try {
          return await work(client);
        } catch (error) {
          if (sqlState(error) !== DEADLOCK || tries === DEADLOCK_TRIES) throw error;
          await sleep(Math.random() * 20);
        }
      }
    } catch (error) {
      lost = error instanceof MurmurError && error.kind === 'unavailable';
      throw error;
    } finally {
      client.release(lost);
    }
  }

  return {
    query: (text, values) => withClient((client) => sqlOn(client).query(text, values)),
    queryOnce: (text, values) => withClient((client) => sqlOn(client).queryOnce(text, values)),
    transaction: (work) => withClient((client) => transactionOn(client, work)),
    close: () => pool.end(),
  };
}

/** The SQLSTATE of an error that Postgres itself raised. */
export function sqlState(error: unknown): string | undefined {
  const { severity, code } = (error ?? {}) as { severity?: string; code?: string };
  return severity === undefined ? undefined : code;
}

const statementNames = new Map<string, string>();

async function transactionOn<T>(
  client: PoolClient,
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

function sqlOn(client: PoolClient): Sql {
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
    query: (text, values) => {
      if (!statementNames.has(text)) statementNames.set(text, `s${statementNames.size}`);
      return run(statementNames.get(text), text, values);
    },
    queryOnce: (text, values) => run(undefined, text, values),
  };
}

function rethrow(error: unknown): never {
  const state = sqlState(error);
  // No SQLSTATE means that the socket failed. The rest: connection, resources, shutdown, a standby.
  if (state === undefined || /^(08|53|57P|25006|25P03)/.test(state)) throw unavailable(error);
  if (state === '22021' || state === '22P05') {
    throw new MurmurError('invalid', 'bad_request', 'Ids and names cannot hold a NUL character.');
  }
  throw error;
}

function unavailable(cause: unknown): MurmurError {
  const message = 'The database is not reachable; try again in a moment.';
  const error = new MurmurError('unavailable', 'unavailable', message, { retryAfterSeconds: 1 });
  error.cause = new Error(messageOf(cause));
  return error;
}
