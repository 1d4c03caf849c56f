import { once } from 'node:events';
import type { Response } from 'express';
import { fileOf } from '../../knowledge/memory/export.js';
import type { MemoryItem } from '../../knowledge/memory/item.js';
import { goneSignal } from '../route.js';

const STALLED_MS = 60_000;

/**
 * Sends `{files}` a page at a time, as fast as the client reads. Each file is on a line of its own,
 * so that a client need not hold it all either. After a fault the connection is cut, and what has
 * been sent is not valid JSON.
 */
export async function sendExport(
  res: Response,
  pages: AsyncIterable<MemoryItem[]>,
): Promise<undefined> {
  const gone = goneSignal(res);
  let separator = '';
  try {
    for await (const page of pages) {
      // Only now, so that a fault in the first query gets a proper answer.
      if (!res.headersSent) begin(res);
      if (page.length === 0) continue;
      const lines = page.map((item) => JSON.stringify(fileOf(item)));
      const hasRoom = res.write(`${separator}\n${lines.join(',\n')}`);
      separator = ',';
      if (!hasRoom) await once(res, 'drain', { signal: gone });
    }
    res.end('\n]}\n');
  } catch (error) {
    if (res.headersSent) res.destroy();
    if ((error as Error).name !== 'AbortError') throw error;
  }
  return undefined;
}

function begin(res: Response): void {
  res.setTimeout(STALLED_MS, () => res.destroy());
  res.writeHead(200, {
    'content-type': 'application/json; charset=utf-8',
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
  });
  res.write('{"files":[');
}
