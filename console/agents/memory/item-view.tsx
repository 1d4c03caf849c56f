import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { MemoryItem } from '../../../src/client/index.js';
import { runPath } from '../../ui/address.js';
import { Badge } from '../../ui/badge.js';
import { Time } from '../../ui/time.js';
import { Markdown } from '../../value/markdown.js';
import { Text } from '../../value/text.js';
import styles from './memory.module.css';

export function nameOf({ title, content }: MemoryItem): string {
  return title ?? content.slice(0, 60);
}

/** Whole, since all of it is what an approval lets agents read. */
export function ItemView({ item }: { item: MemoryItem }): ReactNode {
  const { title, content, tags, source, created_at } = item;
  return (
    <div className={styles.item}>
      {title && (
        <h2>
          <Text text={title} />
        </h2>
      )}
      <Markdown text={content} />
      <div className={styles.facts}>
        {tags.map((tag) => (
          <Badge key={tag}>
            <Text text={tag} />
          </Badge>
        ))}
        <span>
          <Text text={audienceOf(item)} />
        </span>
        <Time at={created_at} />
        {source.type === 'run' && <Link href={runPath(source.run_id)}>From this run</Link>}
      </div>
    </div>
  );
}

function audienceOf({ pipeline_ids, workspace_id, subject_id }: MemoryItem): string {
  const limits = [
    pipeline_ids && `of ${pipeline_ids.join(', ')}`,
    workspace_id && `in the workspace ${workspace_id}`,
    subject_id && `about ${subject_id}`,
  ].filter(Boolean);
  return limits.length > 0 ? `For runs ${limits.join(' ')}` : 'For all runs';
}
