import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { RunOverview, Task, TaskHistory } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { type JsonText, textIn } from '../../value/json.js';
import { keptUp, READ_ONCE, type Seen } from '../live.js';
import { countTasks, isFinished } from './counts.js';

export interface WholeTask extends Omit<Task, 'input' | 'output'> {
  input?: JsonText;
  output?: JsonText;
}

export function useHistory(run: RunOverview, id: string): UseQueryResult<Seen<TaskHistory>> {
  const client = useClient();
  const sentBack = (it: RunOverview): number => countTasks(it, { status: 'superseded' });
  return useQuery(
    keptUp(run, {
      key: ['history', id],
      read: () => client.overview.history(run.id, id),
      mayDiffer: ({ value: { status }, asOf }) =>
        !isFinished(status) || sentBack(asOf) !== sentBack(run),
    }),
  );
}

/** Its input may be megabytes, so it is read again only once its history shows a change. */
export function useTask(
  run: RunOverview,
  id: string,
  history: TaskHistory | undefined,
): UseQueryResult<WholeTask> {
  const client = useClient();
  return useQuery({
    queryKey: ['runs', run.id, 'task', id, history?.status, history?.attempts.at(-1)?.claimed_at],
    async queryFn() {
      const task = await client.runs.task(run.id, id);
      return { ...task, input: textIn(task, 'input'), output: textIn(task, 'output') };
    },
    enabled: history !== undefined,
    placeholderData: keepPreviousData,
    ...READ_ONCE,
  });
}
