import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { RunLine } from '../../../src/client/index.js';
import { runPath } from '../../ui/address.js';
import { Badge } from '../../ui/badge.js';
import { formatCost } from '../../ui/format.js';
import { Time } from '../../ui/time.js';
import { lineOf } from '../../value/wording.js';
import { causeOf, webhookTrouble } from '../causes.js';
import { RunStatus, TasksDone } from '../run-status.js';
import { nameOfRun, timeTaken, titleOfRun } from '../wording.js';
import styles from './list.module.css';

export function RunTable({ runs }: { runs: RunLine[] }): ReactNode {
  const hasCosts = runs.some(({ usage }) => usage.cost !== null);
  return (
    <table className={styles.runs} aria-label="Runs">
      <thead>
        <tr>
          <th>Run</th>
          <th>Status</th>
          <th>Tasks</th>
          <th>Started</th>
          <th className={styles.number}>Duration</th>
          {hasCosts && <th className={styles.number}>Cost</th>}
        </tr>
      </thead>
      <tbody>
        {runs.map((run) => (
          <tr key={run.id}>
            <td>
              <div className={styles.names}>
                <Link href={runPath(run.id)}>
                  <strong>{titleOfRun(run)}</strong> <span>{nameOfRun(run)}</span>
                </Link>
                {run.origin === 'subagent' && (
                  <Badge title="Another agent started it">Delegate</Badge>
                )}
                {run.workspace_id && (
                  <Badge title="Workspace">{lineOf(run.workspace_id, 20)}</Badge>
                )}
                {run.subject_id && <Badge title="Subject">{lineOf(run.subject_id, 20)}</Badge>}
              </div>
            </td>
            <td>
              <div className={styles.names}>
                <RunStatus run={run} />
                <small className={styles.cause}>{noteOn(run)}</small>
              </div>
            </td>
            <td>
              <TasksDone run={run} />
            </td>
            <td className="muted">
              <Time at={run.created_at} />
            </td>
            <td className={styles.number}>{timeTaken(run.created_at, run.ended_at)}</td>
            {hasCosts && (
              <td className={styles.number}>
                {run.usage.cost === null ? '–' : formatCost(run.usage.cost)}
              </td>
            )}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function noteOn(run: RunLine): string | undefined {
  if (run.status === 'failed' || run.status === 'stalled') return causeOf(run);
  return webhookTrouble(run);
}
