// Work that is sent back gets new tasks. The old ones stay, superseded, with their outputs.
import type { JsonText } from '../../base/json-text.js';
import { loopMembers, waitsIn } from '../../pipeline/model/loops.js';
import type { Subtask } from '../../pipeline/model/model.js';
import type { RunChange } from '../core/run-change.js';
import type { Revision } from './opening.js';

export interface EndedTask extends Revision {
  id: string;
  subtask_id: string;
  status: 'done' | 'skipped';
  output: JsonText;
}

type Replaced = Omit<EndedTask, 'output'>;

export interface Redo {
  judge: Replaced;
  /** All that is to be done again, the judge's task included. */
  tasks: Replaced[];
  /** Of the element, in a fan-out. */
  index?: number;
}

/** A judge that a later one sends back has all of its own redos again. */
export function revisionAfter(task: Revision & { id: string }, judgeId: string): Revision {
  return { revision: task.revision + 1, redos: task.id === judgeId ? task.redos + 1 : 0 };
}

export function sendBack(run: RunChange, redos: Redo[]): void {
  if (redos.length === 0) return;
  const judges = Object.fromEntries(
    redos.flatMap(({ judge, tasks }) => tasks.map(({ id }) => [id, judge.id])),
  );
  // The longer path leaves the task's own place free for its next revision.
  run.tx.write(
    `update tasks set status = 'superseded', superseded_by = $2::jsonb ->> id, path = path || revision
     where id = any($1)`,
    [Object.keys(judges), JSON.stringify(judges)],
  );
  for (const { judge, tasks, index } of redos) {
    for (const { subtask_id: id, status } of tasks) {
      const counts = run.counts[id]!;
      counts.total--;
      counts[status]--;
      counts.superseded++;
    }
    const { from } = run.pipeline.subtasks.get(judge.subtask_id)!.redo!;
    const of = { subtask_id: judge.subtask_id, task_id: judge.id, index };
    run.events.push({ type: 'run.sent_back', payload: { ...of, from, redo: judge.redos + 1 } });
  }
}

/** For a loop of plain subtasks. Their counts fall to nothing, so the workflow opens them again. */
export async function sendLoopBack(
  run: RunChange,
  subtask: Subtask,
  judge: Replaced,
): Promise<void> {
  const members = [...loopMembers(subtask.redo!.from, subtask.id, waitsIn(run.pipeline))];
  // The first revision's input is with its subtask, and must now stay with that task alone.
  const tasks = await run.tx.query<Replaced>(
    `with cleared as (
       update subtasks set input = null, input_pieces = null, input_bytes = null
       where run_id = $1 and subtask_id = any($2)
     )
     update tasks t
     set input = coalesce(input, (select parts[1] from task_inputs where id = t.id))
     where run_id = $1 and subtask_id = any($2) and path = '{}'
     returning id, subtask_id, status, revision, redos`,
    [run.state.id, members],
  );
  sendBack(run, [{ judge, tasks }]);
}

/** What the next task of a plain subtask is, unless it is the first. */
export async function nextRevision(run: RunChange, { id }: Subtask): Promise<Revision | undefined> {
  const { superseded } = run.counts[id]!;
  if (superseded === 0) return undefined;
  const [last] = await run.tx.query<Revision & { id: string; superseded_by: string }>(
    'select id, revision, redos, superseded_by from tasks_at($1, $2, $3)',
    [run.state.id, id, [superseded - 1]],
  );
  return revisionAfter(last!, last!.superseded_by);
}
