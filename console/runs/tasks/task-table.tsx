import { useVirtualizer } from '@tanstack/react-virtual';
import { type ReactNode, useCallback, useEffect, useRef, useState } from 'react';
import { Link } from 'wouter';
import type { RunOverview, TaskLine } from '../../../src/client/index.js';
import { changed, runPath, useAddress } from '../../ui/address.js';
import { formatCount } from '../../ui/format.js';
import { Problem } from '../../ui/problem.js';
import { lineOf } from '../../value/wording.js';
import { nameOfAgent, nameOfTask, timeTaken } from '../wording.js';
import type { TaskFilter } from './counts.js';
import { StatusOfTask } from './task-status.js';
import styles from './tasks.module.css';
import { useLines } from './use-lines.js';

const COLUMNS = ['Row', 'Task', 'Status', 'Input', 'Result', 'Agent', 'Took'];

interface Props {
  run: RunOverview;
  filter: TaskFilter;
  count: number;
  /** The row to go to, from 1, and again whenever `jumps` changes. */
  target: { row: number; jumps: number };
}

/** Only the rows in sight are in the page. All have one height, so any row's place is known. */
export function TaskTable({ run, filter, count, target: { row, jumps } }: Props): ReactNode {
  const [params] = useAddress();
  const scroller = useRef<HTMLDivElement>(null);
  const [height] = useState(() => (matchMedia('(max-width: 760px)').matches ? 44 : 36));
  const windowed = useVirtualizer({
    count,
    getScrollElement: () => scroller.current,
    estimateSize: useCallback(() => height, [height]),
    overscan: 8,
  });
  useEffect(() => {
    if (!(row >= 1)) return;
    scroller.current!.scrollTop = (row - 3) * height;
    scroller.current!.scrollIntoView({ block: 'nearest' });
  }, [row, jumps, height]);

  const rows = windowed.getVirtualItems().map(({ index }) => index);
  const [first, last] = [rows[0] ?? 0, rows.at(-1) ?? 0];
  const { lineAt, error, retry } = useLines(run, filter, first, last);
  return (
    <>
      <Problem error={error} onRetry={retry} />
      <div ref={scroller} className={styles.scroller} role="region" aria-label="Tasks" tabIndex={0}>
        <div role="table" aria-label="Tasks" aria-rowcount={count + 1}>
          <div role="row" aria-rowindex={1} className={styles.head}>
            {COLUMNS.map((name) => (
              <span key={name} role="columnheader">
                {name}
              </span>
            ))}
          </div>
          <div role="rowgroup" style={{ height: count * height, paddingTop: first * height }}>
            {rows.map((at) => {
              const task = lineAt(at);
              return (
                <div
                  key={at}
                  role="row"
                  aria-rowindex={at + 2}
                  aria-current={at + 1 === row || undefined}
                  className={styles.row}
                  style={{ height }}
                >
                  <span role="cell">{formatCount(at + 1)}</span>
                  {task ? (
                    <Cells
                      run={run}
                      task={task}
                      href={`${runPath(run.id)}?${changed(params, { task: task.id, view: '' })}`}
                    />
                  ) : (
                    <span role="cell" className={styles.loading}>
                      <span className="visually-hidden">Loading</span>
                    </span>
                  )}
                </div>
              );
            })}
          </div>
        </div>
      </div>
    </>
  );
}

function Cells({ run, task, href }: { run: RunOverview; task: TaskLine; href: string }): ReactNode {
  const { status, attempts, revision, agent, claimed_at, input_preview, output_preview } = task;
  const notes = [revision > 0 && `redo ${revision}`, attempts > 1 && `${attempts} attempts`];
  const result = output_preview ?? (status === 'done' ? 'Too long to show here' : '');
  return (
    <>
      <span role="cell">
        <Link href={href}>{nameOfTask(task)}</Link>{' '}
        <small>{notes.filter(Boolean).join(', ')}</small>
      </span>
      <span role="cell">
        <StatusOfTask run={run} status={status} />
      </span>
      <span role="cell">{lineOf(input_preview ?? '', 200)}</span>
      <span role="cell" className={output_preview === undefined ? undefined : styles.result}>
        {lineOf(result, 200)}
      </span>
      <span role="cell">{agent && nameOfAgent(agent)}</span>
      <span role="cell">{claimed_at && timeTaken(claimed_at, task.ended_at)}</span>
    </>
  );
}
