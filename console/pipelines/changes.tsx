import { structuredPatch } from 'diff';
import { type ReactNode, useMemo } from 'react';
import type { JsonText } from '../../src/base/json-text.js';
import { Empty } from '../ui/empty.js';
import styles from './pipelines.module.css';
import { yamlOf } from './yaml.js';

const COMPARING = { context: 4, timeout: 1000 };

/** The lines that differ between two definitions, with a few around them. */
export function Changes({ before, after }: { before: JsonText; after: JsonText }): ReactNode {
  const patch = useMemo(
    () => structuredPatch('', '', yamlOf(before), yamlOf(after), '', '', COMPARING),
    [before, after],
  );
  if (!patch) {
    return (
      <Empty title="Too much has changed to show">Download both definitions to compare them.</Empty>
    );
  }
  if (patch.hunks.length === 0) return <Empty title="These two versions are the same" />;
  return (
    <div className={styles.changes}>
      {patch.hunks.map(({ newStart, lines }) => (
        <div key={newStart}>
          <p>From line {newStart}</p>
          {lines.map((line, at) => {
            const Line = line.startsWith('+') ? 'ins' : line.startsWith('-') ? 'del' : 'span';
            return (
              <Line key={at}>
                <b>{line[0]}</b>
                {line.slice(1)}
              </Line>
            );
          })}
        </div>
      ))}
    </div>
  );
}
