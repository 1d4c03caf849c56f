import { type Gateway, request } from './http.js';
import type { ListedToken, TokensClient } from './tokens.js';

const OWN = '/publishers/me';

/** `segment` makes an id a part of a path. */
export function tokensClient(gateway: Gateway, segment: (id: string) => string): TokensClient {
  const pathOf = (...parts: string[]): string => [OWN, 'tokens', ...parts.map(segment)].join('/');
  return {
    async list() {
      const sent = { method: 'GET', path: OWN } as const;
      const own = await request<{ active_tokens: ListedToken[] }>(gateway, sent);
      return { tokens: own.active_tokens };
    },
    create: (kind, body = {}) => request(gateway, { method: 'POST', path: pathOf(kind), body }),
    revoke: (kind, id) => request(gateway, { method: 'DELETE', path: pathOf(kind, id) }),
  };
}
