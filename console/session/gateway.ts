// Where the gateway is, and whether it answers.
import { onlineManager, QueryClient } from '@tanstack/react-query';
import { useSyncExternalStore } from 'react';
import { type Client, createClient, GatewayError } from '../../src/client/index.js';

/** Taken from this script's own address, so it has whatever path a proxy adds. */
export const gatewayUrl = import.meta.url.replace(/\/console\/assets\/[^/]+$/, '');
export const consolePath = new URL(`${gatewayUrl}/console`).pathname;

const PROBE_MS = 1000;

// The browser's own idea of being online says nothing of a gateway on this machine.
onlineManager.setEventListener(() => undefined);

export function useIsConnected(): boolean {
  return useSyncExternalStore(
    (listener) => onlineManager.subscribe(listener),
    () => onlineManager.isOnline(),
  );
}

function isReady(): Promise<boolean> {
  const asked = { cache: 'no-store', signal: AbortSignal.timeout(5000) } as const;
  return fetch(`${gatewayUrl}/health/ready`, asked).then(
    ({ ok }) => ok,
    () => false,
  );
}

let checking: Promise<void> | undefined;

/** Settles once the gateway answers. Until then queries are paused, and keep what they have. */
export function untilConnected(): Promise<void> {
  checking ??= (async () => {
    while (!(await isReady())) {
      onlineManager.setOnline(false);
      await new Promise((resolve) => setTimeout(resolve, PROBE_MS * (0.5 + Math.random())));
    }
    onlineManager.setOnline(true);
    checking = undefined;
  })();
  return checking;
}

/** A client whose failures start the watch for the gateway's return. */
export function clientFor(token: string, onUnauthorized?: () => void): Client {
  return createClient({
    url: gatewayUrl,
    token,
    async fetch(address, init) {
      try {
        // A publisher's data is not to stay in the cache of a shared machine.
        const response = await fetch(address, { ...init, cache: 'no-store' });
        if (response.status === 401) onUnauthorized?.();
        if (response.status >= 500) void untilConnected();
        return response;
      } catch (error) {
        if ((error as Error).name !== 'AbortError') void untilConnected();
        throw error;
      }
    },
  });
}

export function newQueryClient(): QueryClient {
  return new QueryClient({
    defaultOptions: {
      queries: {
        retry: (failures, error) =>
          failures < 2 && error instanceof GatewayError && error.transient,
        retryDelay: (failures, error) =>
          Math.min((error as GatewayError).retryAfterMs ?? 500 * 2 ** failures, 10_000),
        refetchOnReconnect: 'always',
        // `replyText` knows a reply by its identity, which sharing would lose.
        structuralSharing: false,
      },
      // A decision must fail now, not be sent later when its maker has moved on.
      mutations: { networkMode: 'always' },
    },
  });
}
