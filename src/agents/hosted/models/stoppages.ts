// A worker's copy of the outages and pauses. It is read again when it is next needed after news of
// a change, so model calls cost no statement of their own and an idle worker makes none.
import { CONFIG_TOPIC } from '../../../config/change.js';
import type { TenantContext } from '../../../tenants/context.js';
import { BACK_TOPIC, OUT_TOPIC, readStoppages, type Stoppage } from './outages.js';

/** News can be lost. */
const FRESH_MS = 5000;

export interface Stoppages {
  /** Never throws: while Postgres is away, what was known goes on holding. */
  refresh(): Promise<void>;
  /** As of the last refresh. Undefined if there is none; it is 0 for an outage whose probe is due. */
  leftMs(kind: Stoppage['kind'], publisherId: string, id: string): number | undefined;
  markStale(): void;
  close(): void;
}

export function watchStoppages({ db, log, notifications }: TenantContext): Stoppages {
  let ends = new Map<string, number>();
  let staleAt = 0;
  let reading = Promise.resolve();
  const markStale = (): void => void (staleAt = 0);
  const unsubscribes = [CONFIG_TOPIC, OUT_TOPIC, BACK_TOPIC].map((topic) =>
    notifications.subscribe(topic, markStale),
  );

  async function read(): Promise<void> {
    const rows = await readStoppages(db);
    const now = performance.now();
    ends = new Map(rows.map((it) => [`${it.kind} ${it.publisher_id} ${it.id}`, now + it.left_ms]));
  }

  return {
    markStale,
    refresh() {
      if (performance.now() >= staleAt) {
        staleAt = performance.now() + FRESH_MS;
        reading = reading
          .then(read)
          .catch((err: unknown) => log.debug({ err }, "Providers' outages could not be read"));
      }
      return reading;
    },
    leftMs(kind, publisherId, id) {
      const end = ends.get(`${kind} ${publisherId} ${id}`);
      return end === undefined ? undefined : Math.max(0, end - performance.now());
    },
    close: () => unsubscribes.forEach((unsubscribe) => unsubscribe()),
  };
}
