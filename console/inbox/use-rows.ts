import { useQuery, useQueryClient, type UseQueryResult } from '@tanstack/react-query';
import { useCallback, useEffect, useState } from 'react';
import type { Client, DecisionFilter } from '../../src/client/index.js';
import { type Question, type Reading, readQuestions } from './question.js';
import { type Row, withReading } from './rows.js';

const PAGE = 50;
const REFRESH_MS = 3000;

export interface Rows {
  query: UseQueryResult<Reading>;
  /** The latest, which stays while more is being read. */
  reading?: Reading;
  rows: Row[];
  readMore: () => void;
  remove: (isDone: (row: Row) => boolean) => void;
  /** Puts a question that was read whole in the place of its abridged form. */
  complete: (question: Question) => void;
}

interface List {
  name: string;
  count: number;
  reading?: Reading;
  rows: Row[];
}

/** The questions that match a filter, kept up to date. */
export function useRows(client: Client, filter: DecisionFilter): Rows {
  const name = JSON.stringify(filter);
  const empty: List = { name, count: PAGE, rows: [] };
  const [kept, setList] = useState(empty);
  let list = kept.name === name ? kept : empty;
  const { count } = list;
  const query = useQuery({
    queryKey: ['decisions', 'list', filter, count],
    queryFn: () => readQuestions(client, filter, count),
    refetchInterval: REFRESH_MS,
    structuralSharing: false,
    // An old list would show, as open, questions that have been answered since.
    gcTime: 0,
  });
  if (query.data && query.data !== list.reading) {
    list = { ...list, reading: query.data, rows: withReading(list.rows, query.data) };
  }
  if (list !== kept) setList(list);

  // The count in the navigation is asked for less often, and should not be seen to disagree.
  const queries = useQueryClient();
  const total = list.reading?.total;
  useEffect(() => {
    if (total !== undefined) void queries.invalidateQueries({ queryKey: ['decisions', 'count'] });
  }, [queries, total]);

  const change = useCallback(
    (how: (rows: Row[]) => Row[]) => setList((now) => ({ ...now, rows: how(now.rows) })),
    [],
  );
  const complete = useCallback(
    (question: Question) =>
      change((rows) =>
        rows.map((row) =>
          row.question.target_id === question.target_id ? { ...row, question } : row,
        ),
      ),
    [change],
  );
  return {
    query,
    reading: list.reading,
    rows: list.rows,
    readMore: () => setList({ ...list, count: count + PAGE }),
    remove: (isDone) => change((rows) => rows.filter((row) => !isDone(row))),
    complete,
  };
}
