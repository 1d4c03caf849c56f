import { type Client, GatewayError, type NewMemoryItem } from '../../client/index.js';
import { MOST } from '../../knowledge/memory/check.js';
import { refusal } from '../../tables/refusal.js';

export interface ReadFile {
  path: string;
  item: NewMemoryItem;
}

export type Counts = Record<'created' | 'updated' | 'unchanged', number>;

// A gateway takes more, but a busy one might not have indexed it before we stop waiting.
const REQUEST_BYTES = 2 * 1024 * 1024;

/** One request, and so one transaction, unless there is too much for that. */
export async function upload(client: Client, files: ReadFile[]): Promise<Counts> {
  const counts = { created: 0, updated: 0, unchanged: 0 };
  for (let sent = 0, bytes = REQUEST_BYTES; sent < files.length;) {
    const batch = firstOf(files.slice(sent, sent + MOST.itemsPerRequest), bytes);
    try {
      const saved = await client.memory.addAll(batch.map(({ item }) => item));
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
      const cause = `${faulty ? `${faulty.path}: ` : ''}${error.message}`;
      const state = `${sent} of ${files.length} files are stored; importing again stores the rest.`;
      throw refusal(sent > 0 ? `${cause} ${state}` : cause);
    }
  }
  return counts;
}

/** As many as fit, and at least one. */
function firstOf(files: ReadFile[], bytes: number): ReadFile[] {
  const over = files.findIndex(
    ({ item }) => (bytes -= Buffer.byteLength(JSON.stringify(item))) < 0,
  );
  return over === -1 ? files : files.slice(0, Math.max(over, 1));
}
