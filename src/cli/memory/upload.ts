import { DEFAULT_LIMITS } from '../../base/limits.js';
import {
  type Client,
  GatewayError,
  type MemoryCounts,
  type NewMemoryItem,
} from '../../client/index.js';
import { MOST } from '../../knowledge/memory/check.js';
import { refusal, type Tell } from '../../tables/refusal.js';

export interface ReadFile {
  path: string;
  item: NewMemoryItem;
}

/**
 * One request, and so one transaction, unless there is more than the gateway takes at once. Then
 * each part is told as it is stored, so that even a command that is killed has said how far it got.
 */
export async function upload(client: Client, files: ReadFile[], tell: Tell): Promise<MemoryCounts> {
  const counts = { created: 0, updated: 0, unchanged: 0 };
  for (let sent = 0, room = DEFAULT_LIMITS.inputBytes; sent < files.length;) {
    const { part, bytes } = firstPart(files.slice(sent, sent + MOST.itemsPerRequest), room);
    try {
      const saved = await client.memory.import(part.map(({ item }) => item));
      for (const key of ['created', 'updated', 'unchanged'] as const) counts[key] += saved[key];
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      // This gateway, or a proxy before it, has a lower limit.
      const isTooLarge = error.status === 413 || error.code === 'INPUT_PAYLOAD_TOO_LARGE';
      if (!isTooLarge || part.length === 1) throw failure(error, files, sent, part);
      room = bytes / 2;
      continue;
    }
    sent += part.length;
    if (sent < files.length) tell(`Too much for one request. ${storedSoFar(files, sent)}`);
  }
  return counts;
}

/** As many as fit, and at least one. */
function firstPart(files: ReadFile[], room: number): { part: ReadFile[]; bytes: number } {
  const part: ReadFile[] = [];
  let bytes = 0;
  for (const file of files) {
    const size = Buffer.byteLength(JSON.stringify(file.item));
    if (part.length > 0 && bytes + size > room) break;
    part.push(file);
    bytes += size;
  }
  return { part, bytes };
}

function storedSoFar(files: ReadFile[], sent: number): string {
  return `Stored ${sent} of ${files.length} files, up to ${files[sent - 1]!.path}.`;
}

/** The cause, what is stored, and how to finish. */
function failure(error: GatewayError, files: ReadFile[], sent: number, part: ReadFile[]): Error {
  const faulty = part[Number(error.problems[0]?.pointer.split('/')[2])];
  const words = [faulty ? `${faulty.path}: ${error.message}` : error.message];
  if (sent > 0) words.push(storedSoFar(files, sent));
  if (error.mayHaveActed) {
    words.push(`The ${part.length} in that request are either all stored or none is.`);
  } else if (sent === 0) return refusal(`${words[0]} Nothing was stored.`);
  return refusal(`${words.join(' ')} To finish, run the same command: it stores nothing twice.`);
}
