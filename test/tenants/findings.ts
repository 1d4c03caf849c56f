// Looks for a secret wherever it could be left.

/** Every row of every table. Binary columns come out in hex. */
export async function dump(stack) {
  const tables = await stack.sql("select tablename from pg_tables where schemaname = 'public'");
  const all = tables.map(
    ({ tablename }) => `select row_to_json(t)::text as row from ${tablename} t`,
  );
  return (await stack.sql(all.join(' union all '))).map(({ row }) => row).join('\n');
}

/** The history in its wire form, where payloads are plain bytes. */
export async function historyOf(stack, runId) {
  const history = await stack.temporal.workflow.getHandle(runId).fetchHistory();
  return Buffer.from(history.constructor.encode(history).finish()).toString('latin1');
}

/** Names each secret that a place holds, whole or but for the end that lists show. */
export function findings(secrets, places) {
  return Object.entries(secrets).flatMap(([name, secret]) => {
    const core = secret
      .replace(/^(mp_(webhook_|subcommand_)?[a-z]+_|key_\w+:|c_)/, '')
      .slice(0, 20);
    const forms = [core, Buffer.from(core).toString('hex'), btoa(secret).slice(0, -4)];
    return Object.keys(places)
      .filter((place) => forms.some((form) => places[place].includes(form)))
      .map((place) => `${name} in ${place}`);
  });
}

/** The tables that hold a text. */
export async function tablesWith(stack, text) {
  const tables = await stack.sql("select tablename from pg_tables where schemaname = 'public'");
  const all = tables.map(
    ({ tablename }) =>
      `select '${tablename}' as name from ${tablename} t where row_to_json(t)::text ~* $1`,
  );
  const pattern = `${text}|${Buffer.from(text).toString('hex')}`;
  return (await stack.sql(`${all.join(' union ')} order by 1`, [pattern])).map(({ name }) => name);
}
