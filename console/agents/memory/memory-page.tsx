import { useQuery } from '@tanstack/react-query';
import { Brain, Search } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useLocation, useSearchParams } from 'wouter';
import type { MemoryStatus } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { withQuery } from '../../ui/address.js';
import { Button, buttonClass } from '../../ui/button.js';
import { Empty } from '../../ui/empty.js';
import { Loaded } from '../../ui/loaded.js';
import { TabPage } from '../tab-page.js';
import { ItemList } from './item-list.js';
import styles from './memory.module.css';

const PAGE = 25;

const VIEWS: Record<MemoryStatus, { label: string; none: string; advice: string }> = {
  proposed: {
    label: 'Proposed',
    none: 'Nothing waits for approval',
    advice: 'What a pipeline’s remember proposes comes here. Agents see it once you approve it.',
  },
  active: {
    label: 'Approved',
    none: 'Nothing is approved yet',
    advice: 'Approve a proposed item, or bring your own notes with murmur memory import.',
  },
  archived: {
    label: 'Discarded',
    none: 'Nothing has been discarded',
    advice: 'What you discard is kept here, so that no run proposes it again.',
  },
};

const STATUSES = Object.keys(VIEWS) as MemoryStatus[];

const pathOf = (status: MemoryStatus, q?: string, page = 1): string =>
  withQuery('/agents/memory', { status, q, page: page > 1 ? String(page) : undefined });

export function MemoryPage(): ReactNode {
  const { memory } = useClient();
  const [search] = useSearchParams();
  const [, navigate] = useLocation();
  const status = STATUSES.find((it) => it === search.get('status')) ?? 'proposed';
  const q = search.get('q')?.trim() ?? '';
  const page = Math.max(1, Number.parseInt(search.get('page') ?? '') || 1);
  const query = useQuery({
    queryKey: ['agents', 'memory', status, q, page],
    // What is about to be approved must not change under the reader's eyes.
    refetchOnWindowFocus: false,
    async queryFn() {
      if (q) return { ...(await memory.search(q, { status, limit: PAGE })), hasMore: false };
      const { items } = await memory.list({ status, limit: PAGE + 1, offset: (page - 1) * PAGE });
      return { items: items.slice(0, PAGE), hasMore: items.length > PAGE };
    },
  });
  const { label, none, advice } = VIEWS[status];
  const title = q ? `Nothing ${label.toLowerCase()} matches` : page > 1 ? 'No older items' : none;

  return (
    <TabPage title="Memory" description="What agents can look up. They see only what is approved.">
      <div className={styles.bar}>
        <nav aria-label="Which items" className={styles.views}>
          {STATUSES.map((it) => (
            <Link key={it} href={pathOf(it, q)} aria-current={it === status ? 'page' : undefined}>
              {VIEWS[it].label}
            </Link>
          ))}
        </nav>
        <form
          role="search"
          className={styles.search}
          onSubmit={(event) => {
            event.preventDefault();
            navigate(pathOf(status, new FormData(event.currentTarget).get('q') as string));
          }}
        >
          <input
            key={q}
            name="q"
            type="search"
            defaultValue={q}
            aria-label="Words to search for"
            placeholder={`Search what is ${label.toLowerCase()}`}
          />
          <Button type="submit" aria-label="Search">
            <Search aria-hidden />
          </Button>
        </form>
      </div>
      <Loaded
        query={query}
        empty={
          <Empty icon={Brain} title={title}>
            {q ? 'Try other words, or fewer.' : page === 1 && advice}
          </Empty>
        }
      >
        {({ items }) => <ItemList key={`${status} ${page} ${q}`} items={items} status={status} />}
      </Loaded>
      {(page > 1 || query.data?.hasMore) && (
        <nav aria-label="Pages" className="row">
          {page > 1 && (
            <Link href={pathOf(status, q, page - 1)} className={buttonClass()}>
              Newer
            </Link>
          )}
          {query.data?.hasMore && (
            <Link href={pathOf(status, q, page + 1)} className={buttonClass()}>
              Older
            </Link>
          )}
        </nav>
      )}
    </TabPage>
  );
}
