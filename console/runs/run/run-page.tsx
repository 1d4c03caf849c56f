import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunOverview } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { runPath } from '../../ui/address.js';
import { buttonClass } from '../../ui/button.js';
import { Empty } from '../../ui/empty.js';
import { Loaded } from '../../ui/loaded.js';
import { Page } from '../../ui/page.js';
import { Section } from '../../ui/section.js';
import { Tabs } from '../../ui/tabs.js';
import { RunTable } from '../list/run-table.js';
import { isGone, isOngoing, useOverview } from '../live.js';
import { RunStatus } from '../run-status.js';
import { TasksTab } from '../tasks/tasks-tab.js';
import { titleOfRun } from '../wording.js';
import { InputTab, OutputTab } from './documents.js';
import { Details, Summary } from './facts.js';
import { Situation } from './situation.js';
import { Steering } from './steering.js';
import { WebhookTab } from './webhook.js';

const CRUMBS = [{ label: 'Runs', href: '/runs' }];
const CHILDREN_SHOWN = 50;

export default function RunPage({ id, tab }: { id: string; tab?: string }): ReactNode {
  const query = useOverview(id);
  if (isGone(query.error)) {
    const back = (
      <Link href="/runs" className={buttonClass()}>
        See all runs
      </Link>
    );
    return (
      <Page title="Run" crumbs={CRUMBS}>
        <Empty icon={SearchX} title="There is no such run" action={back}>
          It may have been deleted, or belong to another publisher.
        </Empty>
      </Page>
    );
  }
  const run = query.data;
  return (
    <Page
      title={run ? titleOfRun(run) : 'Run'}
      crumbs={CRUMBS}
      badge={run && <RunStatus run={run} />}
      actions={run && <Steering run={run} />}
    >
      <Loaded query={query}>{(run) => <Body run={run} tab={tab} />}</Loaded>
    </Page>
  );
}

function Body({ run, tab = '' }: { run: RunOverview; tab?: string }): ReactNode {
  const client = useClient();
  const children = useQuery({
    // A run may start a child and end between two looks, so its end makes for one more.
    queryKey: ['runs', run.id, 'children', run.ended_at],
    placeholderData: keepPreviousData,
    queryFn: () => client.overview.list({ parent_run_id: run.id, limit: CHILDREN_SHOWN }),
    refetchInterval: ({ state }) =>
      isOngoing(run) || state.data?.items.some(isOngoing) ? 5000 : false,
  });
  const childRuns = (
    <Loaded query={children} empty={<Empty title="No run has this one as its parent" />}>
      {({ items, next_cursor }) => (
        <Section
          flush
          actions={
            next_cursor && <Link href={`/runs?parent_run_id=${run.id}`}>See all of them</Link>
          }
        >
          <RunTable runs={items} />
        </Section>
      )}
    </Loaded>
  );
  const tabs = [
    { name: '', label: 'Tasks', content: <TasksTab run={run} /> },
    { name: 'input', label: 'Input', content: <InputTab run={run} /> },
    { name: 'output', label: 'Output', content: <OutputTab run={run} /> },
    { name: 'webhooks', label: 'Webhooks', content: <WebhookTab run={run} /> },
    { name: 'children', label: 'Child runs', content: childRuns },
    { name: 'details', label: 'Details', content: <Details run={run} /> },
  ];
  const current = tabs.find(({ name }) => name === tab) ?? tabs[0]!;
  const hasChildren = tab === 'children' || Boolean(children.data?.items.length);
  return (
    <>
      <Summary run={run} />
      <Situation run={run} tab={tab} />
      <Tabs
        tabs={tabs
          .filter(({ name }) => name !== 'children' || hasChildren)
          .map(({ name, label }) => ({
            label,
            href: runPath(run.id) + (name && `/${name}`),
            current: name === current.name,
          }))}
      />
      {current.content}
    </>
  );
}
