import type { ReactNode } from 'react';
import type { RunLine } from '../../src/client/index.js';
import { formatCount } from '../ui/format.js';
import { Status } from '../ui/status.js';
import styles from './run-status.module.css';

export function RunStatus({ run }: { run: RunLine }): ReactNode {
  const waits = run.status === 'running' && run.open_questions > 0;
  return waits ? (
    <Status status="waiting" label="Waiting for you" />
  ) : (
    <Status status={run.status} />
  );
}

export function TasksDone({ run: { tasks, status } }: { run: RunLine }): ReactNode {
  const width = `${(100 * tasks.finished) / Math.max(tasks.total, 1)}%`;
  return (
    <span className={styles.progress}>
      <span className={styles.bar} data-status={status} aria-hidden>
        <span style={{ width }} />
      </span>
      {formatCount(tasks.finished)} of {formatCount(tasks.total)}
    </span>
  );
}
