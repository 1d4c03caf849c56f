// The Postgres and the Temporal server of `murmur dev`, with their settings, shared by all systems.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client, type QueryResultRow } from 'pg';
import { type EmbeddedPostgres, startPostgres } from '../../src/embedded/postgres.js';
import { startTemporal } from '../../src/embedded/temporal.js';
import type { Defer } from './lab.js';
import { cpuMs, familyCpuMs } from './proc.js';

export type Sql = <Row extends QueryResultRow>(text: string, values?: unknown[]) => Promise<Row[]>;

export interface Servers {
  temporalAddress: string;
  /** On a database that no system uses. */
  sql: Sql;
  createDatabase(name: string): Promise<{ url: string; sql: Sql }>;
  /** CPU time so far. */
  temporalMs(): number;
  postgresMs(): number;
}

export async function startServers(defer: Defer): Promise<Servers> {
  const folder = mkdtempSync(join(tmpdir(), 'murmur-bench-'));
  defer(() => rmSync(folder, { recursive: true, force: true }));
  const postgres = await startCountingPostgres(join(folder, 'postgres'), defer);
  const temporal = await startTemporal({ folder: join(folder, 'temporal') });
  defer(() => temporal.stop());
  const sql = sqlAt(postgres.url);
  return {
    temporalAddress: temporal.address,
    sql,
    async createDatabase(name) {
      await sql(`create database "bench-${name}"`);
      const url = new URL(`/bench-${name}`, postgres.url).href;
      return { url, sql: sqlAt(url) };
    },
    temporalMs: () => cpuMs(temporal.pid),
    postgresMs: () => familyCpuMs(postgres.pid),
  };
}

/** With pg_stat_statements, which takes a restart to load. It counts only when told to. */
async function startCountingPostgres(folder: string, defer: Defer): Promise<EmbeddedPostgres> {
  let postgres = await startPostgres({ folder });
  defer(() => postgres.stop());
  await sqlAt(postgres.url)(`alter system set shared_preload_libraries = 'pg_stat_statements'`);
  await postgres.stop();
  postgres = await startPostgres({ folder });
  const sql = sqlAt(postgres.url);
  await sql('create extension pg_stat_statements');
  await trackStatements(sql, 'none');
  return postgres;
}

export async function trackStatements(sql: Sql, which: 'none' | 'all'): Promise<void> {
  await sql(`alter system set pg_stat_statements.track = '${which}'`);
  await sql('select pg_reload_conf()');
}

/** A connection for each call, so that none is open while connections are counted. */
function sqlAt(url: string): Sql {
  return async (text, values) => {
    const client = new Client(url).on('error', () => undefined);
    await client.connect();
    try {
      return (await client.query(text, values)).rows;
    } finally {
      await client.end();
    }
  };
}
