import { Client } from 'pg';
import { MurmurError, messageOf } from '../../base/errors.js';
import type { Log } from '../../base/log.js';
import { sqlState } from '../../db/database.js';
import { migrate } from '../../db/migrate.js';

const OLDEST_VERSION = 15;

export async function migrateDatabase(url: string, log: Log): Promise<void> {
  await migrate(url, log).catch((error: unknown) => {
    // The library may put a whole stack into its message.
    const cause = messageOf(error).split('\n')[0]!;
    const advice = cause.includes('permission denied')
      ? 'make the user in DATABASE_URL its owner'
      : 'check that DATABASE_URL names a database that only Murmur uses';
    refuse(`The database could not be migrated (${cause}): ${advice}.`);
  });
}

/** Says in one sentence what an operator must mend before the database can be used. */
export async function checkDatabase(url: string): Promise<void> {
  const client = clientFor(url);
  // Never the URL, which holds the password.
  const place = `Postgres at ${client.host}:${client.port}`;
  const { version, encoding } = await describe(client).catch((error: unknown) =>
    refuse(
      sqlState(error)
        ? `${place} refused us (${messageOf(error)}): correct DATABASE_URL.`
        : `Cannot connect to ${place} (${messageOf(error)}): start it, or correct DATABASE_URL.`,
    ),
  );
  if (version < OLDEST_VERSION) {
    refuse(`${place} is version ${version}: use ${OLDEST_VERSION} or later.`);
  }
  if (encoding !== 'UTF8') {
    refuse(`The database's encoding is ${encoding}: create one with ENCODING 'UTF8'.`);
  }
}

function clientFor(url: string): Client {
  const rule = 'Set DATABASE_URL to postgres://user:password@host:5432/database, percent-encoded';
  if (!/^(postgres(ql)?:\/\/|socket:)/.test(url)) refuse(`${rule}.`);
  try {
    return new Client({ connectionString: url, connectionTimeoutMillis: 10_000 });
  } catch (error) {
    return refuse(`${rule} (${messageOf(error)}).`);
  }
}

async function describe(client: Client): Promise<{ version: number; encoding: string }> {
  client.on('error', () => undefined);
  try {
    await client.connect();
    const { rows } = await client.query<{ version: number; encoding: string }>(
      `select current_setting('server_version_num')::integer / 10000 as version,
              current_setting('server_encoding') as encoding`,
    );
    return rows[0]!;
  } finally {
    await client.end();
  }
}

function refuse(message: string): never {
  throw new MurmurError('unavailable', 'bad_setting', message);
}
