import type { ReactNode } from 'react';
import { GatewayError } from '../../src/client/error.js';
import { Problem } from './problem.js';
import { Loading } from './spinner.js';

interface Props<Data> {
  /** Of `useQuery` or `useInfiniteQuery`. */
  query: { data: Data | undefined; error: unknown; isPaused?: boolean; refetch: () => unknown };
  /** Shown in place of the children while `isEmpty`. */
  empty?: ReactNode;
  /** By default: an empty array, or empty `items`. */
  isEmpty?: (data: Data) => boolean;
  children: (data: Data) => ReactNode;
}

/** What was loaded stays on the page when a later load fails, and so does what was typed. */
export function Loaded<Data>({
  query,
  empty,
  isEmpty = hasNoItems,
  children,
}: Props<Data>): ReactNode {
  const { data, error } = query;
  const problem = <Problem error={error} onRetry={() => void query.refetch()} />;
  if (data === undefined) {
    if (error) return problem;
    return <Loading>{query.isPaused ? 'Waiting for Murmur to answer…' : undefined}</Loading>;
  }
  // The banner speaks for a gateway that is away.
  const isAway = error instanceof GatewayError && error.status === 0;
  return (
    <>
      {!isAway && problem}
      {empty && isEmpty(data) ? empty : children(data)}
    </>
  );
}

function hasNoItems(data: unknown): boolean {
  const items = Array.isArray(data) ? data : (data as { items?: unknown } | null)?.items;
  return Array.isArray(items) && items.length === 0;
}
