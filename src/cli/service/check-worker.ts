import { hostname } from 'node:os';
import { linkTemporal, readTemporalTarget } from '../../app/temporal.js';
import { MurmurError, messageOf } from '../../base/errors.js';
import { createLog } from '../../base/log.js';
import { readSettings } from '../../base/settings.js';
import { checkDatabase } from './database.js';

const WORKFLOW_QUEUE = 1;
// An idle worker polls once a minute; Temporal remembers a dead one for five.
const SILENCE_SECONDS = 120;

/** A worker has no port to ask, so this asks Temporal whether one on this host polls for work. */
export async function checkWorker(): Promise<void> {
  const { databaseUrl, taskQueue } = readSettings(process.env);
  const target = readTemporalTarget(process.env);
  await checkDatabase(databaseUrl);
  const link = linkTemporal(target, createLog('silent'));
  try {
    const { workflowService } = await link.connect();
    const { pollers } = await workflowService
      .describeTaskQueue({
        namespace: target.namespace,
        taskQueue: { name: taskQueue },
        taskQueueType: WORKFLOW_QUEUE,
      })
      .catch((error: unknown) => {
        throw unhealthy(`Temporal could not describe the task queue: ${messageOf(error)}`);
      });
    const polls = pollers.some(
      ({ identity, lastAccessTime }) =>
        identity?.endsWith(`@${hostname()}`) &&
        Number(lastAccessTime?.seconds) > Date.now() / 1000 - SILENCE_SECONDS,
    );
    if (!polls) throw unhealthy(`No worker on this host polls ${taskQueue}: start murmur worker.`);
    console.log(`A worker on this host polls ${taskQueue}.`);
  } finally {
    await link.close();
  }
}

function unhealthy(message: string): MurmurError {
  return new MurmurError('unavailable', 'unavailable', message);
}
