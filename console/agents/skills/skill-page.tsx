import { useMutation, useQuery, useQueryClient } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link, useSearchParams } from 'wouter';
import type { ListedSkill } from '../../../src/client/index.js';
import { useClient, useSession } from '../../session/session.js';
import { Badge } from '../../ui/badge.js';
import { Button } from '../../ui/button.js';
import { useConfirm } from '../../ui/confirm.js';
import { Empty } from '../../ui/empty.js';
import { Loaded } from '../../ui/loaded.js';
import { Page } from '../../ui/page.js';
import { Problem } from '../../ui/problem.js';
import { Section } from '../../ui/section.js';
import { Time } from '../../ui/time.js';
import { useToast } from '../../ui/toast.js';
import { Text } from '../../value/text.js';
import { skillPath } from '../paths.js';
import { FileList, FileView } from './files.js';
import { inUse } from './skills-page.js';
import styles from './skills.module.css';

export function SkillPage({ name }: { name: string }): ReactNode {
  const { skills } = useClient();
  const { isAdmin } = useSession();
  const [search, setSearch] = useSearchParams();
  const queries = useQueryClient();
  const confirm = useConfirm();
  const toast = useToast();
  const query = useQuery({
    queryKey: ['agents', 'skills', name],
    queryFn: async () => (await skills.versions(name)).versions,
  });
  const [versions = [], named] = [query.data, search.get('version')];
  const shown = named ? versions.find((it) => it.version === named) : query.data && inUse(versions);
  const path = search.get('file') ?? 'SKILL.md';

  const deprecating = useMutation({
    async mutationFn({ version }: ListedSkill) {
      const title = `Deprecate ${name} ${version}?`;
      const body = 'New runs will get this version only where it is pinned. This cannot be undone.';
      if (!(await confirm({ title, body, action: 'Deprecate version', danger: true }))) return;
      await skills.deprecate(name, version);
      // The bare name means another version from now on, and the page is to stay with this one.
      if (!named) setSearch({ version, file: path }, { replace: true });
      toast(`Deprecated ${name} ${version}.`);
      await queries.invalidateQueries({ queryKey: ['agents', 'skills'] });
    },
  });
  const action = isAdmin && shown?.deprecated_at === null && (
    <Button variant="danger" busy={deprecating.isPending} onClick={() => deprecating.mutate(shown)}>
      Deprecate
    </Button>
  );

  return (
    <Page
      title={name}
      crumbs={[{ label: 'Skills', href: '/agents/skills' }]}
      badge={shown && <Badge tone="accent">{shown.version}</Badge>}
      description={shown && <Text text={shown.description} />}
      actions={action}
    >
      <Problem error={deprecating.error} />
      <Loaded query={query}>
        {() => (
          <div className={styles.columns}>
            {shown ? (
              <FileView skill={shown} path={path} />
            ) : (
              <Empty title="There is no such version" />
            )}
            <div className="stack">
              {shown && <FileList skill={shown} current={path} />}
              <Section title="Versions" flush>
                {versions.map((it) => (
                  <Link
                    key={it.id}
                    href={skillPath(name, it.version)}
                    className={styles.item}
                    aria-current={it === shown || undefined}
                  >
                    <span>
                      {it.version} {it.deprecated_at && <Badge>Deprecated</Badge>}
                    </span>
                    <small>
                      <Time at={it.created_at} />
                    </small>
                  </Link>
                ))}
              </Section>
            </div>
          </div>
        )}
      </Loaded>
    </Page>
  );
}
