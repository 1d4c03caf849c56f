import { GatewayError } from './error.js';
import { type Gateway, open, request } from './http.js';
import type { ChatTokensClient, ThreadsClient } from './threads.js';

/** `segment` makes an id a part of a path. */
export function threadsClient(gateway: Gateway, segment: (id: string) => string): ThreadsClient {
  // The router compares a path as it is written, so an escape keeps this id from naming the list.
  const pathOf = (id: string): string =>
    `/v1/threads/${id === 'summaries' ? '%73ummaries' : segment(id)}`;
  return {
    create: (body = {}) => request(gateway, { method: 'POST', path: '/v1/threads', body }),
    list: (query) => request(gateway, { method: 'GET', path: '/v1/threads/summaries', query }),
    get: (id, query) => request(gateway, { method: 'GET', path: pathOf(id), query }),
    rename: (id, title, query) =>
      request(gateway, { method: 'PATCH', path: pathOf(id), query, body: { title } }),
    messages: (id, query) =>
      request(gateway, { method: 'GET', path: `${pathOf(id)}/messages`, query }),
    cancel: (id, query) =>
      request(gateway, { method: 'POST', path: `${pathOf(id)}/cancel`, query }),
    async delete(id, query) {
      const sent = { method: 'DELETE', path: pathOf(id), query } as const;
      for (;;) {
        try {
          await open(gateway, sent, AbortSignal.timeout(gateway.timeoutMs));
          return;
        } catch (error) {
          if (!(error instanceof GatewayError) || error.code !== 'DELETION_UNFINISHED') throw error;
        }
      }
    },
  };
}

export function chatTokensClient(gateway: Gateway): ChatTokensClient {
  return { create: (body) => request(gateway, { method: 'POST', path: '/v1/chat-tokens', body }) };
}
