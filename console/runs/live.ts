// A run's page asks for one small overview again and again. All else is read only when that has
// changed. Nothing is held open, so any number of tabs share the browser's few connections, and a
// hidden tab asks for nothing.
import { useQuery, type UseQueryOptions, type UseQueryResult } from '@tanstack/react-query';
import { GatewayError, type RunLine, type RunOverview } from '../../src/client/index.js';
import { useClient } from '../session/session.js';

const BUSY_MS = 1500;
// Someone else may retry or delete a run that has ended.
const RESTING_MS = 15_000;
const CATCH_UP_MS = 300;
const AFTER_ERROR_MS = 3000;

export function isOngoing({ status }: Pick<RunLine, 'status'>): boolean {
  return status === 'queued' || status === 'running' || status === 'stalled';
}

export function isGone(error: unknown): boolean {
  return error instanceof GatewayError && error.code === 'RUN_NOT_FOUND';
}

/** For what never changes, and may be large. */
export const READ_ONCE = { staleTime: Infinity, gcTime: 30_000, refetchOnReconnect: true } as const;

export function useOverview(id: string): UseQueryResult<RunOverview> {
  const client = useClient();
  return useQuery({
    queryKey: ['runs', 'overview', id],
    queryFn: () => client.overview.run(id),
    refetchInterval({ state: { data: run, error } }) {
      if (isGone(error)) return false;
      return run && (isOngoing(run) || run.webhook_status === 'pending') ? BUSY_MS : RESTING_MS;
    },
  });
}

/** Something of a run, with the overview that was current when it was asked for. */
export interface Seen<Value> {
  value: Value;
  asOf: RunOverview;
}

interface Keeping<Value> {
  key: unknown[];
  read: (before: Value | undefined) => Promise<Value>;
  /** Whether it may have changed, given that the run has. By default it may. */
  mayDiffer?: (seen: Seen<Value>) => boolean;
}

/** The options of a query that is repeated whenever the run has moved on since it was asked. */
export function keptUp<Value>(
  run: RunOverview,
  { key, read, mayDiffer = () => true }: Keeping<Value>,
): UseQueryOptions<Seen<Value>> {
  return {
    queryKey: ['runs', run.id, ...key],
    queryFn: async ({ client, queryKey }) => ({
      value: await read(client.getQueryData<Seen<Value>>(queryKey)?.value),
      asOf: run,
    }),
    ...READ_ONCE,
    refetchInterval({ state: { data: seen, status } }) {
      if (!seen || seen.asOf.last_seq >= run.last_seq || !mayDiffer(seen)) return false;
      return status === 'error' ? AFTER_ERROR_MS : CATCH_UP_MS;
    },
  };
}
