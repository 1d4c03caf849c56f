import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { RunOverview, TaskStatus } from '../../../src/client/index.js';
import { Graph } from '../../graph/graph.js';
import { useClient } from '../../session/session.js';
import { type Change, useAddress } from '../../ui/address.js';
import { Button } from '../../ui/button.js';
import { Empty } from '../../ui/empty.js';
import { formatCount, plural } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { Section } from '../../ui/section.js';
import { isOngoing, READ_ONCE } from '../live.js';
import { countTasks, graphCounts, type TaskFilter } from './counts.js';
import { TaskPanel } from './task-panel.js';
import { nameOfStatus, TASK_WORDS } from './task-status.js';
import { TaskTable } from './task-table.js';
import styles from './tasks.module.css';

const STATUSES = Object.keys(TASK_WORDS) as TaskStatus[];
const FEW_ROWS = 20;

export function TasksTab({ run }: { run: RunOverview }): ReactNode {
  const client = useClient();
  const [params, change] = useAddress();
  const graph = useQuery({
    queryKey: ['runs', run.id, 'graph'],
    queryFn: () => client.runs.graph(run.id),
    ...READ_ONCE,
  });
  const filter: TaskFilter = {
    subtask_id: run.subtasks.find(({ id }) => id === params.get('subtask'))?.id,
    status: STATUSES.find((status) => status === params.get('status')),
  };
  const narrow = (parts: Change): void => change({ ...parts, row: '' });
  const count = countTasks(run, filter);
  // The run's own count leaves these out.
  const sentBack = filter.status ? 0 : countTasks(run, { ...filter, status: 'superseded' });
  const task = params.get('task');
  // Asking for the same row again must go there again.
  const [jumps, setJumps] = useState(0);
  const goTo = (form: FormData): void => {
    change({ row: form.get('row') as string }, true);
    setJumps(jumps + 1);
  };

  const statuses = STATUSES.map((status) => ({
    status,
    tasks: countTasks(run, { ...filter, status }),
  }));
  const controls = (
    <div className={styles.controls}>
      <select
        aria-label="Subtask"
        value={filter.subtask_id ?? ''}
        onChange={({ target }) => narrow({ subtask: target.value })}
      >
        <option value="">All subtasks</option>
        {run.subtasks.map(({ id }) => (
          <option key={id}>{id}</option>
        ))}
      </select>
      <select
        aria-label="Status"
        value={filter.status ?? ''}
        onChange={({ target }) => narrow({ status: target.value })}
      >
        <option value="">Any status</option>
        {statuses
          .filter(({ status, tasks }) => tasks > 0 || status === filter.status)
          .map(({ status, tasks }) => (
            <option key={status} value={status}>
              {nameOfStatus(run, status)} ({formatCount(tasks)})
            </option>
          ))}
      </select>
      {count > FEW_ROWS && (
        <form action={goTo}>
          <input
            name="row"
            type="number"
            required
            min={1}
            max={count}
            aria-label="Go to row"
            placeholder="Go to row"
          />
          <Button type="submit">Go</Button>
        </form>
      )}
    </div>
  );
  const empty =
    (filter.status ?? filter.subtask_id) ? (
      <Empty
        title="No tasks match"
        action={<Button onClick={() => narrow({ subtask: '', status: '' })}>Show all tasks</Button>}
      />
    ) : (
      <Empty title={isOngoing(run) ? 'No tasks yet' : 'This run had no tasks'} />
    );
  return (
    <>
      <Loaded query={graph}>
        {(pipeline) => (
          <Section flush>
            <Graph
              pipeline={pipeline}
              counts={graphCounts(run)}
              selected={filter.subtask_id}
              onSelect={(subtask) => narrow({ subtask })}
            />
          </Section>
        )}
      </Loaded>
      <Section
        flush
        title={plural(count, 'task')}
        description={sentBack > 0 && `${formatCount(sentBack)} of them sent back`}
        actions={controls}
        className={styles.section}
      >
        {count === 0 ? (
          empty
        ) : (
          <TaskTable
            key={`${filter.subtask_id} ${filter.status}`}
            run={run}
            filter={filter}
            count={count}
            target={{ row: Number(params.get('row')), jumps }}
          />
        )}
      </Section>
      {task && (
        <TaskPanel key={task} run={run} id={task} onClose={() => change({ task: '', view: '' })} />
      )}
    </>
  );
}
