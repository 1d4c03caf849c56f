import { useInfiniteQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link, useSearchParams } from 'wouter';
import { useClient } from '../session/session.js';
import { Badge } from '../ui/badge.js';
import { Button } from '../ui/button.js';
import { Empty } from '../ui/empty.js';
import { Loaded } from '../ui/loaded.js';
import { Section } from '../ui/section.js';
import { Time } from '../ui/time.js';
import { Changes } from './changes.js';
import styles from './pipelines.module.css';
import { type Definition, hrefOf, useDefinition } from './queries.js';

/** `pipeline` is the latest version. */
export function Versions({ pipeline }: { pipeline: Definition }): ReactNode {
  const { id, version: latest } = pipeline;
  const client = useClient();
  const [params, setParams] = useSearchParams();
  const chosen = Number(params.get('version')) || latest;
  const base = Number(params.get('from')) || chosen - 1;
  const pages = useInfiniteQuery({
    queryKey: ['pipelines', 'versions', id, latest],
    queryFn: async ({ pageParam }) => (await client.pipelines.versions(id, pageParam)).versions,
    initialPageParam: latest + 1,
    getNextPageParam: (page) => (page.at(-1)!.version > 1 ? page.at(-1)!.version : undefined),
  });
  const versions = pages.data?.pages.flat() ?? [];
  const others = new Set([...versions.map(({ version }) => version), base]);

  const picker = (
    <select
      aria-label="Compare with"
      value={base}
      onChange={({ target }) => setParams({ version: `${chosen}`, from: target.value })}
    >
      {[...others]
        .filter((version) => version !== chosen)
        .map((version) => (
          <option key={version} value={version}>{`Since version ${version}`}</option>
        ))}
    </select>
  );
  return (
    <div className={styles.history}>
      <Loaded query={pages}>
        {() => (
          <Section flush>
            <nav aria-label="Versions" className={styles.versions}>
              {versions.map(({ version, created_at }) => (
                <Link
                  key={version}
                  href={hrefOf(id, `/versions?version=${version}`)}
                  aria-current={version === chosen || undefined}
                >
                  <strong>Version {version}</strong>{' '}
                  {version === latest && <Badge tone="accent">Latest</Badge>}{' '}
                  <small className="muted">
                    <Time at={created_at} />
                  </small>
                </Link>
              ))}
              {pages.hasNextPage && (
                <Button
                  variant="plain"
                  busy={pages.isFetchingNextPage}
                  onClick={() => void pages.fetchNextPage()}
                >
                  Show earlier versions
                </Button>
              )}
            </nav>
          </Section>
        )}
      </Loaded>
      {base < 1 ? (
        <Empty title="This is the first version">
          Registering a changed definition under the same id makes the next one.
        </Empty>
      ) : (
        <Section flush title={`What changed in version ${chosen}`} actions={picker}>
          <Compared id={id} from={base} to={chosen} />
        </Section>
      )}
    </div>
  );
}

function Compared({ id, from, to }: { id: string; from: number; to: number }): ReactNode {
  const [before, after] = [useDefinition(id, from), useDefinition(id, to)];
  return (
    <Loaded query={before}>
      {(old) => (
        <Loaded query={after}>{({ json }) => <Changes before={old.json} after={json} />}</Loaded>
      )}
    </Loaded>
  );
}
