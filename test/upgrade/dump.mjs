import { readdirSync, readFileSync } from 'node:fs';
import pg from 'pg';

const MIGRATIONS = new URL('../../src/db/migrations/', import.meta.url);

/**
 * The database as one SQL script: the schema as this version's migrations build it, and every row.
 * The embedded Postgres comes without pg_dump.
 */
export async function dumpDatabase(url) {
  const client = new pg.Client(url);
  await client.connect();
  const script = [
    'create table migrations (id serial primary key, name varchar(255) not null, run_on timestamp not null);',
    ...readdirSync(MIGRATIONS)
      .sort()
      .map((name) => readFileSync(new URL(name, MIGRATIONS), 'utf8')),
    // A migration gives this table its first row.
    'delete from secret_keys;',
  ];
  // In the order of their creation, which foreign keys follow.
  const tables = await client.query(
    `select relname from pg_class where relkind = 'r' and relnamespace = 'public'::regnamespace order by oid`,
  );
  for (const { relname: table } of tables.rows) {
    const { rows } = await client.query(`select t::text as row from ${table} t`);
    for (const { row } of rows) {
      script.push(
        `insert into ${table} overriding system value select (${pg.escapeLiteral(row)}::${table}).*;`,
      );
    }
  }
  const sequences = await client.query(
    'select sequencename, last_value from pg_sequences where last_value is not null',
  );
  for (const { sequencename, last_value } of sequences.rows)
    script.push(`select setval('${sequencename}', ${last_value});`);
  await client.end();
  return `${script.join('\n')}\n`;
}
