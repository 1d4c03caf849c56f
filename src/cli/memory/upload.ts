import { type Client, GatewayError, type NewMemoryItem } from '../../client/index.js';
import { MOST } from '../../knowledge/memory/check.js';
import { refusal } from '../../tables/refusal.js';

export type Counts = Record<'created' | 'updated' | 'unchanged', number>;

// Half of what a gateway takes by default.
const REQUEST_BYTES = 8 * 1024 * 1024;

/** One request, and so one transaction, unless there are too many items for that. */
export async function upload(
  client: Client,
  items: NewMemoryItem[],
  pathOf: (item: NewMemoryItem) => string,
): Promise<Counts> {
  const counts = { created: 0, updated: 0, unchanged: 0 };
  for (let sent = 0, bytes = REQUEST_BYTES; sent < items.length;) {
    const batch = firstOf(items.slice(sent, sent + MOST.itemsPerRequest), bytes);
    try {
      const saved = await client.memory.addAll(batch);
      for (const key of ['created', 'updated', 'unchanged'] as const) counts[key] += saved[key];
      sent += batch.length;
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      // This gateway, or a proxy before it, has a lower limit.
      const isTooLarge = error.status === 413 || error.code === 'INPUT_PAYLOAD_TOO_LARGE';
      if (isTooLarge && batch.length > 1) {
        bytes /= 2;
        continue;
      }
      const faulty = batch[Number(error.problems[0]?.pointer.split('/')[2])];
      const cause = `${faulty ? `${pathOf(faulty)}: ` : ''}${error.message}`;
      const state = `${sent} of ${items.length} files are stored; importing again stores the rest.`;
      throw refusal(sent > 0 ? `${cause} ${state}` : cause);
    }
  }
  return counts;
}

/** As many as fit, and at least one. */
function firstOf(items: NewMemoryItem[], bytes: number): NewMemoryItem[] {
  const over = items.findIndex((item) => (bytes -= Buffer.byteLength(JSON.stringify(item))) < 0);
  return over === -1 ? items : items.slice(0, Math.max(over, 1));
}
