import { Play, Search, Workflow } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { ListedPipeline } from '../../src/client/index.js';
import { useAddress } from '../ui/address.js';
import { Badge } from '../ui/badge.js';
import { buttonClass } from '../ui/button.js';
import { Empty } from '../ui/empty.js';
import { formatCount } from '../ui/format.js';
import { Loaded } from '../ui/loaded.js';
import { Page } from '../ui/page.js';
import { Section } from '../ui/section.js';
import { Time } from '../ui/time.js';
import styles from './pipelines.module.css';
import { hrefOf, usePipelines } from './queries.js';

const MOST_SHOWN = 200;

export function PipelineList(): ReactNode {
  const pipelines = usePipelines();
  const empty = (
    <Empty icon={Workflow} title="No pipeline is registered yet">
      Write one in YAML, and register it with <code>murmur pipelines push FILE</code>.
    </Empty>
  );
  return (
    <Page title="Pipelines">
      <Loaded query={pipelines} empty={empty}>
        {(all) => <Filtered all={all} />}
      </Loaded>
    </Page>
  );
}

function Filtered({ all }: { all: ListedPipeline[] }): ReactNode {
  const [params, change] = useAddress();
  const [search, withArchived] = [params.get('q') ?? '', params.has('archived')];
  const archived = all.filter(({ archived_at }) => archived_at).length;
  const found = all.filter(
    ({ id, description, archived_at }) =>
      (withArchived || !archived_at) &&
      `${id} ${description ?? ''}`.toLowerCase().includes(search.trim().toLowerCase()),
  );
  return (
    <>
      <div className={styles.filters}>
        <input
          type="search"
          aria-label="Find a pipeline"
          placeholder="Find a pipeline"
          value={search}
          onChange={({ target }) => change({ q: target.value }, true)}
        />
        {archived > 0 && (
          <label>
            <input
              type="checkbox"
              checked={withArchived}
              onChange={({ target }) => change({ archived: target.checked ? '1' : '' }, true)}
            />
            Show {formatCount(archived)} archived
          </label>
        )}
      </div>
      {found.length === 0 ? (
        <Empty icon={Search} title="No pipeline matches">
          Try other words{archived > 0 && !withArchived && ', or show the archived ones'}.
        </Empty>
      ) : (
        <Section flush>
          <ul className={styles.list}>
            {found.slice(0, MOST_SHOWN).map((pipeline) => (
              <Row key={pipeline.id} pipeline={pipeline} />
            ))}
          </ul>
        </Section>
      )}
      {found.length > MOST_SHOWN && (
        <p className="muted">
          These are the first {MOST_SHOWN} of {formatCount(found.length)}. Search to find the
          others.
        </p>
      )}
    </>
  );
}

function Row({ pipeline }: { pipeline: ListedPipeline }): ReactNode {
  const { id, version, description, updated_at, archived_at } = pipeline;
  return (
    <li>
      <div className={styles.about}>
        <Link href={hrefOf(id)}>{id}</Link>
        {description && <p className="muted">{description}</p>}
      </div>
      <small className="muted">
        Version {version}, <Time at={updated_at} />
      </small>
      {archived_at ? (
        <Badge>Archived</Badge>
      ) : (
        <Link href={hrefOf(id, '/start')} className={buttonClass()} aria-label={`Start ${id}`}>
          <Play aria-hidden /> Start
        </Link>
      )}
    </li>
  );
}
