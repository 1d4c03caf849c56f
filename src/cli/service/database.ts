import { MurmurError, messageOf } from '../../base/errors.js';
import { createLog, type Log } from '../../base/log.js';
import { fault, sqlState } from '../../db/faults.js';
import { migrate } from '../../db/migrate.js';
import { createSessions } from '../../db/sessions.js';

export async function migrateDatabase(url: string, log: Log): Promise<void> {
  await migrate(url, log).catch((error: unknown) => {
    if (error instanceof MurmurError) throw error;
    // The library may put a whole stack into its message.
    const cause = messageOf(error).split('\n')[0]!;
    throw fault(`The database could not be migrated (${cause}): ${adviceOn(error, cause)}.`);
  });
}

function adviceOn(error: unknown, cause: string): string {
  if (sqlState(error) === '42501' || cause.includes('permission denied')) {
    return 'make the user in DATABASE_URL its owner, or give that user a schema of its own';
  }
  if (/connection|stopped answering|ECONNRESET/i.test(cause))
    return 'start again once Postgres answers';
  return 'check that DATABASE_URL names a database or a schema that only Murmur uses';
}

/** Says in one sentence what an operator must mend before the database can be used. */
export async function checkDatabase(url: string): Promise<void> {
  const sessions = createSessions(url, createLog('silent'));
  await sessions.connect('migration').finally(() => sessions.close());
}
