import { startMurmur, type StartOptions } from '../../app/start.js';
import { readTemporalTarget } from '../../app/temporal.js';
import { createLog } from '../../base/log.js';
import { readSettings } from '../../base/settings.js';
import { prepareDatabase } from './database.js';
import type { Lifetime } from './lifetime.js';

/** A gateway, a worker or both, on the operator's Postgres and Temporal, until told to stop. */
export async function runService(
  life: Lifetime,
  roles: Pick<StartOptions, 'worker' | 'listen'>,
): Promise<void> {
  const settings = readSettings(process.env);
  const temporal = readTemporalTarget(process.env);
  const log = createLog(settings.logLevel);
  await prepareDatabase(settings.databaseUrl, log);
  life.signal.throwIfAborted();
  const { url } = await life.own(startMurmur({ settings, temporal, log, ...roles }));
  log.info({ url, worker: roles.worker, task_queue: settings.taskQueue }, 'Started');
  await life.untilStopped();
  log.info('Stopping');
}
