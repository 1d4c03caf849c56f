import type { StartOptions } from '../../app/start.js';
import { createLog } from '../../base/log.js';
import { readSettings } from '../../base/settings.js';
import { checkDatabase, migrateDatabase } from './database.js';
import { collectGarbageEarly } from './heap.js';
import type { Lifetime } from './lifetime.js';

/** A gateway, a worker or both, on the operator's Postgres and Temporal, until told to stop. */
export async function runService(
  life: Lifetime,
  roles: Pick<StartOptions, 'worker' | 'listen'>,
): Promise<void> {
  const settings = readSettings(process.env);
  await checkDatabase(settings.databaseUrl);
  // Temporal's SDK is slow to load, and the refusals above need not wait for it.
  const { readTemporalTarget } = await import('../../app/temporal.js');
  const temporal = readTemporalTarget(process.env);
  const log = createLog(settings.logLevel);
  await migrateDatabase(settings.databaseUrl, log);
  const { startMurmur } = await import('../../app/start.js');
  life.signal.throwIfAborted();
  collectGarbageEarly();
  const { url } = await life.own(startMurmur({ settings, temporal, log, ...roles }));
  log.info({ url, worker: roles.worker, task_queue: settings.taskQueue }, 'Started');
  await life.untilStopped();
  log.info('Stopping');
}
