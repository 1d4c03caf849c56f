import { useQuery } from '@tanstack/react-query';
import { BookOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { ListedSkill } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { Badge } from '../../ui/badge.js';
import { Empty } from '../../ui/empty.js';
import { Loaded } from '../../ui/loaded.js';
import { Time } from '../../ui/time.js';
import { Text } from '../../value/text.js';
import { skillPath } from '../paths.js';
import { type Column, Rows } from '../rows.js';
import { TabPage } from '../tab-page.js';
import styles from './skills.module.css';

const COLUMNS: Column<ListedSkill>[] = [
  { title: 'Name', cell: ({ name }) => <Link href={skillPath(name)}>{name}</Link> },
  {
    title: 'What it is for',
    cell: ({ description }) => (
      <span className={styles.brief}>
        <Text text={description} />
      </span>
    ),
  },
  {
    title: 'Version',
    cell: ({ version, deprecated_at }) => (
      <span className={styles.version}>
        {version} {deprecated_at && <Badge>Deprecated</Badge>}
      </span>
    ),
  },
  { title: 'Pushed', cell: ({ created_at }) => <Time at={created_at} /> },
];

/** Of a skill's versions, newest first, the one that its bare name means. */
export function inUse(versions: ListedSkill[]): ListedSkill {
  return versions.find(({ deprecated_at }) => deprecated_at === null) ?? versions[0]!;
}

export function SkillsPage(): ReactNode {
  const { skills } = useClient();
  const query = useQuery({
    queryKey: ['agents', 'skills'],
    async queryFn() {
      const byName = new Map<string, ListedSkill[]>();
      for (const skill of (await skills.list()).skills) {
        byName.set(skill.name, [...(byName.get(skill.name) ?? []), skill]);
      }
      return [...byName.values()].map(inUse);
    },
  });
  return (
    <TabPage title="Skills" description="A skill is know-how that an agent reads when it needs it.">
      <Loaded
        query={query}
        empty={
          <Empty icon={BookOpen} title="No skills yet">
            Push a folder that has a SKILL.md with <code>murmur skills push FOLDER</code>.
          </Empty>
        }
      >
        {(rows) => <Rows label="Skills" rows={rows} columns={COLUMNS} />}
      </Loaded>
    </TabPage>
  );
}
