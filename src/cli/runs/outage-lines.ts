import type { Wait } from '../../client/index.js';
import { shortTime } from '../client-action.js';

/** A block for each hosted agent whose models do not answer. */
export function outageBlocks(waits: Wait[]): string[][] {
  const outages = new Map(
    waits.flatMap(({ outage }) => (outage ? [[outage.agent_id, outage]] : [])),
  );
  return [...outages.values()].map(({ agent_id: agent, message, since, retry_at: retryAt }) => [
    `The hosted agent ${agent} has had no answer from its model since ${shortTime(since)}:`,
    `  ${message}`,
    `Its tasks wait, and use up no attempts. It tries again at ${shortTime(retryAt)}, and at once`,
    'after any change of the configuration. To see that:',
    '  murmur config show',
  ]);
}
