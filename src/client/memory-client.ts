import { type Gateway, open, request } from './http.js';
import type { MemoryClient, MemoryFile, MemoryFilter } from './memory.js';
import { unexpected, unreachable } from './no-answer.js';

const ITEMS = '/v1/memory/items';

/** `segment` makes an id part of a path. */
export function memoryClient(gateway: Gateway, segment: (id: string) => string): MemoryClient {
  const item = (id: string): string => `${ITEMS}/${segment(id)}`;
  return {
    list: (query) => request(gateway, { method: 'GET', path: ITEMS, query }),
    get: (id, query) => request(gateway, { method: 'GET', path: item(id), query }),
    search: (q, filter) =>
      request(gateway, { method: 'GET', path: '/v1/memory/search', query: { ...filter, q } }),
    export: (filter) => exportedFiles(gateway, filter),
    add: (body) => request(gateway, { method: 'POST', path: ITEMS, body }),
    addAll: (items) => request(gateway, { method: 'POST', path: ITEMS, body: { items } }),
    import: (items) =>
      request(gateway, {
        method: 'POST',
        path: ITEMS,
        query: { include_items: false },
        body: { items },
      }),
    update: (id, body) => request(gateway, { method: 'PATCH', path: item(id), body }),
    delete: (id) => request(gateway, { method: 'DELETE', path: item(id) }),
  };
}

/** The gateway puts each file on a line of its own, between `{"files":[` and `]}`. */
async function* exportedFiles(
  gateway: Gateway,
  query: MemoryFilter | undefined,
): AsyncGenerator<MemoryFile, void> {
  const connection = new AbortController();
  const hangUp = (): void => connection.abort(new DOMException('Silent', 'TimeoutError'));
  // Only silence is timed, so an export may take as long as it needs.
  const timed = <T>(pending: Promise<T>): Promise<T> => {
    const timer = setTimeout(hangUp, gateway.timeoutMs);
    return pending.finally(() => clearTimeout(timer));
  };
  const cutShort = (cause: unknown): Error => unreachable(gateway.url, 'GET', cause, 'replying');
  try {
    const sent = { method: 'GET', path: '/v1/memory/export', query } as const;
    const response = await timed(open(gateway, sent, connection.signal));
    if (!response.body || !response.headers.get('content-type')?.includes('json')) {
      throw unexpected(gateway.url, 'GET', response);
    }
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ''; ;) {
      const { done, value } = await timed(reader.read()).catch((cause: unknown) => {
        throw cutShort(cause);
      });
      if (done) throw cutShort(new Error('the export ended early'));
      const lines = (rest + value).split('\n');
      rest = lines.pop()!;
      for (const line of lines) {
        if (line === ']}') return;
        if (line.startsWith('{"path":')) yield JSON.parse(line.replace(/,$/, '')) as MemoryFile;
        else if (line !== '{"files":[') throw unexpected(gateway.url, 'GET', response);
      }
    }
  } finally {
    hangUp();
  }
}
