import { useQuery } from '@tanstack/react-query';
import { Download } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { ListedSkill, SkillFile } from '../../../src/client/index.js';
import { decode } from '../../../src/pipeline/read/decode.js';
import { useClient } from '../../session/session.js';
import { Button } from '../../ui/button.js';
import { download } from '../../ui/download.js';
import { formatCount } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { Section } from '../../ui/section.js';
import { Markdown } from '../../value/markdown.js';
import { Folded } from '../../value/scalar.js';
import { Text } from '../../value/text.js';
import { skillPath } from '../paths.js';
import styles from './skills.module.css';

const ROOM = 50_000;
const FRONT_MATTER = /^---[ \t]*\n([\s\S]*?)\n---[ \t]*(?:\n|$)/;

export function FileList({ skill, current }: { skill: ListedSkill; current: string }): ReactNode {
  const { skills } = useClient();
  const { id, name, version } = skill;
  const query = useQuery({
    queryKey: ['agents', 'skill files', id],
    staleTime: Infinity,
    queryFn: () => skills.files(name, version),
  });
  return (
    <Section title="Files" flush>
      <Loaded query={query}>
        {({ files }) => (
          <div className={styles.files}>
            {files.map(({ path, byte_size: bytes }) => (
              <Link
                key={path}
                href={skillPath(name, version, path)}
                className={styles.item}
                aria-current={path === current || undefined}
              >
                <span>
                  <Text text={path} />
                </span>
                <small>
                  {bytes < 1000 ? `${bytes} B` : `${formatCount(Math.round(bytes / 1000))} kB`}
                </small>
              </Link>
            ))}
          </div>
        )}
      </Loaded>
    </Section>
  );
}

export function FileView({ skill, path }: { skill: ListedSkill; path: string }): ReactNode {
  const { skills } = useClient();
  const [asWritten, setAsWritten] = useState(false);
  const query = useQuery({
    queryKey: ['agents', 'skill files', skill.id, path],
    staleTime: Infinity,
    queryFn: async () => contentOf(await skills.file(skill.name, skill.version, path)),
  });
  const { data } = query;
  const isProse = /\.(md|markdown)$/i.test(path) && data?.text !== undefined;
  const actions = data && (
    <>
      {isProse && (
        <Button variant="plain" onClick={() => setAsWritten(!asWritten)}>
          {asWritten ? 'Show for reading' : 'Show as written'}
        </Button>
      )}
      <Button variant="plain" onClick={() => download(path.split('/').at(-1)!, data.blob)}>
        <Download aria-hidden /> Download
      </Button>
    </>
  );
  return (
    <Section title={<Text text={path} />} actions={actions}>
      <Loaded query={query}>
        {({ text }) =>
          text === undefined ? (
            <p className="muted">This file is not text. Download it to open it.</p>
          ) : (
            <Folded
              key={path}
              text={text}
              room={ROOM}
              draw={isProse && !asWritten ? prose : code}
            />
          )
        }
      </Loaded>
    </Section>
  );
}

function code(text: string): ReactNode {
  return (
    <pre>
      <Text text={text} />
    </pre>
  );
}

function prose(text: string): ReactNode {
  const [whole = '', frontMatter] = FRONT_MATTER.exec(text) ?? [];
  return (
    <div className="stack">
      {frontMatter && code(frontMatter)}
      <Markdown text={text.slice(whole.length)} />
    </div>
  );
}

/** Its bytes as they were pushed, and its text if it has one, however that was saved. */
function contentOf({ content, encoding }: SkillFile): { blob: Blob; text: string | undefined } {
  const bytes =
    encoding === 'base64'
      ? Uint8Array.from(atob(content), (char) => char.charCodeAt(0))
      : new TextEncoder().encode(content);
  // With any other type, a browser might open a stranger's HTML as a page of ours.
  const blob = new Blob([bytes], { type: 'application/octet-stream' });
  const { text, fault } = decode(bytes, { isData: true });
  return { blob, text: fault ? undefined : text };
}
