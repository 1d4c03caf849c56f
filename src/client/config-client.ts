import type { ConfigClient } from './config.js';
import { type Gateway, request } from './http.js';

/** `segment` makes an id a part of a path. */
export function configClient(gateway: Gateway, segment: (id: string) => string): ConfigClient {
  const pathOf = (...parts: string[]): string => ['/v1/config', ...parts.map(segment)].join('/');
  const get = <Reply extends object>(...parts: string[]): Promise<Reply> =>
    request(gateway, { method: 'GET', path: pathOf(...parts) });
  const test = <Reply extends object>(kind: string, id: string): Promise<Reply> =>
    request(gateway, { method: 'POST', path: pathOf(kind, id, 'test') });
  return {
    all: () => get(),
    get: (kind, id) => get(kind, id),
    schema: (kind) => get(kind, '$schema'),
    create: (kind, body) => request(gateway, { method: 'POST', path: pathOf(kind), body }),
    put: (kind, id, body) => request(gateway, { method: 'PUT', path: pathOf(kind, id), body }),
    delete: (kind, id) => request(gateway, { method: 'DELETE', path: pathOf(kind, id) }),
    testProvider: (id) => test('providers', id),
    testModel: (id) => test('models', id),
    serverTools: (id) => get('mcp-servers', id, 'tools'),
  };
}
