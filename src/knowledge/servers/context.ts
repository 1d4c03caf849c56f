import { setMaxListeners } from 'node:events';
import { LRUCache } from 'lru-cache';
import type { CatalogContext } from '../../catalog/context.js';
import type { Outbound } from '../../outbound/http.js';
import type { Greeting } from './client.js';
import type { ServerFault } from './fault.js';
import type { Offer } from './offered.js';

export interface ServersContext extends CatalogContext {
  outbound: Outbound;
  servers: ServerMemory;
}

export interface Listing extends Offer {
  /** How a call begins. Of a server with sessions, each claim gets its own. */
  opening: Greeting | 'session';
  /** Of its text, as a measure of the memory that it takes. */
  length: number;
  /** Of its text, to tell whether the next list is the same. */
  digest: Buffer;
}

/** What a process knows of one server's tools. Times are of `performance.now()`. */
export interface Known {
  /** The last that came, which serves on while the server is down. */
  listing?: Listing;
  /** If the last try failed. */
  fault?: ServerFault;
  triedAt: number;
  /** There is a sign that the listing no longer holds. */
  doubted?: boolean;
  refresh?: { began: number; done: Promise<void> };
}

/** What a process keeps of outside servers. It is only a cache. */
export interface ServerMemory {
  known: LRUCache<string, Known>;
  /** Ends every exchange that is under way. */
  stopping: AbortController;
}

export function createServerMemory(): ServerMemory {
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const known = new LRUCache<string, Known>({
    maxSize: 64 * 1024 * 1024,
    sizeCalculation: ({ listing }) => 4096 + (listing?.length ?? 0),
  });
  return { known, stopping };
}
