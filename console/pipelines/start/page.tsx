import type { ReactNode } from 'react';
import { Badge } from '../../ui/badge.js';
import { Loaded } from '../../ui/loaded.js';
import { Page } from '../../ui/page.js';
import { ArchivedNotice } from '../archive.js';
import { type Definition, hrefOf, useDefinition, useGraph } from '../queries.js';
import { StartForm } from './start-form.js';

export default function StartPage({ id }: { id: string }): ReactNode {
  const latest = useDefinition(id);
  const crumbs = [
    { label: 'Pipelines', href: '/pipelines' },
    { label: id, href: hrefOf(id) },
  ];
  return (
    <Page
      title="Start a run"
      crumbs={crumbs}
      badge={latest.data && <Badge>Version {latest.data.version}</Badge>}
      description={latest.data?.description}
    >
      <Loaded query={latest}>
        {(pipeline) =>
          pipeline.archivedAt ? (
            <ArchivedNotice pipeline={pipeline} />
          ) : (
            <WithGraph pipeline={pipeline} />
          )
        }
      </Loaded>
    </Page>
  );
}

function WithGraph({ pipeline }: { pipeline: Definition }): ReactNode {
  const graph = useGraph(pipeline);
  return <Loaded query={graph}>{(data) => <StartForm pipeline={pipeline} graph={data} />}</Loaded>;
}
