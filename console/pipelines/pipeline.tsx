import { Play } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link, useSearchParams } from 'wouter';
import { withQuery } from '../ui/address.js';
import { Badge } from '../ui/badge.js';
import { buttonClass } from '../ui/button.js';
import { Loaded } from '../ui/loaded.js';
import { Notice } from '../ui/notice.js';
import { Page } from '../ui/page.js';
import { Tabs } from '../ui/tabs.js';
import { ArchiveButton, ArchivedNotice } from './archive.js';
import { DefinitionView } from './definition.js';
import { Overview } from './overview.js';
import { hrefOf, useDefinition } from './queries.js';
import { Versions } from './versions.js';

const VIEWS = [
  { path: '', label: 'Graph', Shown: Overview },
  { path: '/definition', label: 'Definition', Shown: DefinitionView },
  { path: '/versions', label: 'Versions', Shown: Versions },
];

export default function PipelinePage({ id, view }: { id: string; view?: string }): ReactNode {
  const { path: here, Shown } = VIEWS.find(({ path }) => path === `/${view}`) ?? VIEWS[0]!;
  const [params] = useSearchParams();
  const asked = Number(params.get('version')) || undefined;
  const latest = useDefinition(id).data;
  const shown = useDefinition(id, asked === latest?.version ? undefined : asked);
  const version = asked ?? latest?.version;

  const actions = latest && (
    <>
      <ArchiveButton pipeline={latest} />
      <Link href={withQuery('/runs', { pipeline_id: id })} className={buttonClass()}>
        See its runs
      </Link>
      {!latest.archivedAt && (
        <Link href={hrefOf(id, '/start')} className={buttonClass('primary')}>
          <Play aria-hidden /> Start a run
        </Link>
      )}
    </>
  );
  const tabs = VIEWS.map(({ path, label }) => ({
    label,
    href: hrefOf(id, asked ? `${path}?version=${asked}` : path),
    current: path === here,
  }));
  return (
    <Page
      title={id}
      crumbs={[{ label: 'Pipelines', href: '/pipelines' }]}
      badge={latest && <Badge>Version {version}</Badge>}
      description={(shown.data ?? latest)?.description}
      actions={actions}
    >
      {latest && <ArchivedNotice pipeline={latest} />}
      {latest && shown.data && version !== latest.version && Shown !== Versions && (
        <Notice>
          <p>
            This is an earlier version. New runs use{' '}
            <Link href={hrefOf(id, here)}>version {latest.version}</Link>.
          </p>
        </Notice>
      )}
      {latest && <Tabs tabs={tabs} />}
      {Shown === Versions && latest ? (
        <Versions pipeline={latest} />
      ) : (
        <Loaded query={shown}>{(pipeline) => <Shown pipeline={pipeline} />}</Loaded>
      )}
    </Page>
  );
}
