import type { DecisionsClient } from './decisions.js';
import { type Gateway, request } from './http.js';

/** `segment` makes an id a part of a path. */
export function decisionsClient(
  gateway: Gateway,
  segment: (id: string) => string,
): DecisionsClient {
  return {
    list: (query) => request(gateway, { method: 'GET', path: '/v1/decisions', query }),
    get: (id) => request(gateway, { method: 'GET', path: `/v1/decisions/${segment(id)}` }),
  };
}
