import { useQueries } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import type { RunOverview, TaskLine } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { keptUp } from '../live.js';
import type { TaskFilter } from './counts.js';

const PAGE = 100;
const SETTLE_MS = 80;

interface Lines {
  lineAt: (row: number) => TaskLine | undefined;
  error: unknown;
  retry: () => void;
}

/** Reads the pages that these rows are on, and none that a scrollbar is only dragged across. */
export function useLines(
  run: RunOverview,
  filter: TaskFilter,
  firstRow: number,
  lastRow: number,
): Lines {
  const client = useClient();
  const [first, last] = [Math.floor(firstRow / PAGE), Math.floor(lastRow / PAGE)];
  const [settled, setSettled] = useState<number>();
  useEffect(() => {
    const timer = setTimeout(() => setSettled(first), SETTLE_MS);
    return () => clearTimeout(timer);
  }, [first]);

  const pages = useQueries({
    queries: Array.from({ length: last - first + 1 }, (_, at) => ({
      ...keptUp(run, {
        key: ['lines', filter, first + at],
        read: () =>
          client.overview.tasks(run.id, { ...filter, limit: PAGE, offset: (first + at) * PAGE }),
      }),
      enabled: settled === first,
    })),
  });
  return {
    lineAt: (row) => pages[Math.floor(row / PAGE) - first]?.data?.value.tasks[row % PAGE],
    error: pages.find(({ error, data }) => error && !data)?.error,
    retry: () => pages.forEach(({ refetch }) => void refetch()),
  };
}
