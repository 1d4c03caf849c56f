import { randomBytes } from 'node:crypto';

/**
 * Remembers a run's rows, and answers with the function that puts them back: what the run goes
 * through when a standby takes over without the last commits. The chaos run promotes a real one.
 */
export async function savepoint(stack, runId) {
  const schema = `saved_${randomBytes(6).toString('hex')}`;
  const found = await stack.sql(
    `select table_name, string_agg(quote_ident(column_name), ', ') as columns
     from information_schema.columns
     join information_schema.tables using (table_schema, table_name)
     where table_schema = 'public' and table_type = 'BASE TABLE' and is_generated = 'NEVER'
     group by table_name having table_name = 'runs' or bool_or(column_name = 'run_id')
     order by table_name <> 'runs'`,
  );
  const tables = found.map(({ table_name: table, columns }) => [
    table,
    table === 'runs' ? 'id' : 'run_id',
    columns,
  ]);
  const underLock = (statements) =>
    stack.sql(
      `select from run_heads where run_id = '${runId}' for update; ${statements.join('; ')}`,
    );
  await underLock([
    `create schema ${schema}`,
    ...tables.map(
      ([table, id]) =>
        `create table ${schema}.${table} as select * from ${table} where ${id} = '${runId}'`,
    ),
  ]);
  return () =>
    underLock(
      tables.flatMap(([table, id, columns]) => [
        `delete from ${table} where ${id} = '${runId}'`,
        `insert into ${table} (${columns}) overriding system value
         select ${columns} from ${schema}.${table}`,
      ]),
    );
}
