import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { ChevronLeft, ChevronRight, Play, SearchX } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { Client, OverviewClient } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { useAddress } from '../../ui/address.js';
import { Button, buttonClass } from '../../ui/button.js';
import { Empty } from '../../ui/empty.js';
import { Loaded } from '../../ui/loaded.js';
import { Page } from '../../ui/page.js';
import { Section } from '../../ui/section.js';
import { isGone, isOngoing } from '../live.js';
import { filterOf } from './filter.js';
import { Filters, isFiltered } from './filters.js';
import styles from './list.module.css';
import { RunTable } from './run-table.js';

const PAGE = 50;

export function ListPage(): ReactNode {
  const client = useClient();
  const [params, change] = useAddress();
  const query = useQuery({
    queryKey: ['runs', 'list', params.toString()],
    queryFn: () => readRuns(client, params),
    placeholderData: keepPreviousData,
    refetchInterval: ({ state }) => (state.data?.items.some(isOngoing) ? 2000 : 5000),
  });
  // A cursor leads only to older runs, so the way back is remembered.
  const [newerThan, setNewerThan] = useState(new Map<string, string>());
  const cursor = params.get('cursor');
  const next = query.data?.next_cursor;
  const toOlder = (): void => {
    setNewerThan(new Map(newerThan).set(next!, cursor ?? ''));
    change({ cursor: next! });
    scrollTo({ top: 0 });
  };

  const start = (
    <Link href="/pipelines" className={buttonClass('primary')}>
      <Play aria-hidden />
      Start a run
    </Link>
  );
  const empty = params.has('id') ? (
    <Empty icon={SearchX} title="No run has this ID">
      Give at least its first eight characters, or the whole of an ID that you chose.
    </Empty>
  ) : isFiltered(params) || cursor ? (
    <Empty icon={SearchX} title="No runs match">
      Names and labels must match exactly. Try fewer filters.
    </Empty>
  ) : (
    <Empty icon={Play} title="No runs yet">
      Start one from a pipeline, or with <code>murmur runs start</code>.
    </Empty>
  );
  return (
    <Page title="Runs" actions={start}>
      <Filters />
      <Loaded query={query} empty={empty}>
        {({ items }) => (
          <Section flush className={query.isPlaceholderData ? styles.stale : undefined}>
            <RunTable runs={items} />
          </Section>
        )}
      </Loaded>
      {(cursor || next) && (
        <nav aria-label="Pages" className={styles.pages}>
          <Button disabled={!cursor} onClick={() => change({ cursor: newerThan.get(cursor!) })}>
            <ChevronLeft aria-hidden />
            {!cursor || newerThan.has(cursor) ? 'Newer' : 'Newest'}
          </Button>
          <Button disabled={!next} busy={query.isPlaceholderData} onClick={toOlder}>
            Older
            <ChevronRight aria-hidden />
          </Button>
        </nav>
      )}
    </Page>
  );
}

/** An id names one run, whatever the other filters say. */
async function readRuns(
  { overview }: Client,
  params: URLSearchParams,
): ReturnType<OverviewClient['list']> {
  const id = params.get('id');
  if (!id)
    return overview.list({
      ...filterOf(params),
      limit: PAGE,
      cursor: params.get('cursor') ?? undefined,
    });
  if (/^r_[0-9a-f]{6,24}$/.test(id)) return overview.list({ id_prefix: id });
  try {
    return { items: [await overview.run(id)], next_cursor: null };
  } catch (error) {
    if (isGone(error)) return { items: [], next_cursor: null };
    throw error;
  }
}
