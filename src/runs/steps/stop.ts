// A `stop_if` outside steps ends the run: it succeeds with what it has.
import { NO_TASKS, subtaskStates } from '../../../workflows/ready-set.js';
import type { Limits } from '../../base/limits.js';
import type { Outputs, Subtask, TaskOutput } from '../../pipeline/model/model.js';
import { coveredSubtasks, finalSteps } from '../../pipeline/run/covered.js';
import { rowOf } from '../../pipeline/run/rows.js';
import { loseClaims } from '../core/lifecycle.js';
import type { RunChange } from '../core/run-change.js';
import { finishRun } from './compose.js';
import { insertTasks } from './new-tasks.js';
import { TASKS_PER_CALL } from './opening.js';
import { endRows, readRows, shownOutput } from './rows.js';

/** By step, the indexes of the elements for which its output is withheld. */
type Withheld = Map<string, Set<number>>;

/** Every task that has ended must have been followed up. */
export async function stopRun(run: RunChange, stopper: Subtask, limits: Limits): Promise<void> {
  const { subtasks, graph } = run.pipeline;
  const unsettled = subtaskStates(graph, run.counts)
    .filter(({ settled }) => !settled)
    .map(({ id }) => subtasks.get(id)!);
  const covered = coveredSubtasks(run.pipeline, unsettled, stopper);
  const withheld: Withheld = new Map();
  await loseClaims(run);
  for (const subtask of unsettled) {
    if (subtask.steps.length > 0) await stopRows(run, subtask, withheld);
  }
  skipUnfinished(run);

  const kept = (id: string, tasks: readonly TaskOutput[]): TaskOutput[] => {
    if (covered.has(id)) return subtasks.get(id)!.isFanOut ? [] : [{ path: [], output: '{}' }];
    return tasks.map((it) => (withheld.get(id)?.has(it.path[0]!) ? { ...it, output: '{}' } : it));
  };
  await finishRun(run, limits, {
    reason: { code: 'STOPPED_EARLY', text: `The stop_if of ${stopper.id} held.` },
    withhold: (outputs): Outputs => new Map([...outputs].map(([id, all]) => [id, kept(id, all)])),
  });
}

async function stopRows(run: RunChange, holder: Subtask, withheld: Withheld): Promise<void> {
  const running = await run.tx.query<{ index: number }>(
    `select path[1] as index from tasks
     where run_id = $1 and subtask_id = $2 and status = 'running' order by path`,
    [run.state.id, holder.id],
  );
  for (const step of holder.steps) withheld.set(step, new Set());
  const end = { status: 'stopped' } as const;
  for (let at = 0; at < running.length;) {
    const indexes = running.slice(at, at + TASKS_PER_CALL).map(({ index }) => index);
    const rows = await readRows(run, holder, indexes);
    at += rows.length;
    const ended = rows.map((row) => {
      for (const step of holder.steps.slice(finalSteps(run.pipeline, holder, row.ended.size))) {
        row.ended.delete(step);
        withheld.get(step)!.add(row.index);
      }
      const output = rowOf(holder, row.element, end, (step) => shownOutput(row, step));
      return { id: row.id, index: row.index, end, output };
    });
    endRows(run, holder, ended);
  }
}

/** Leaves every subtask settled. */
function skipUnfinished(run: RunChange): void {
  run.tx.write(
    `with unfollowed as (delete from follow_ups where run_id = $1)
     update tasks set status = 'skipped', output = '{}', gate_until = null
     where run_id = $1 and status in ('ready', 'waiting', 'parked', 'failed')`,
    [run.state.id],
  );
  for (const subtask of run.pipeline.subtasks.values()) {
    const { total, done, superseded } = run.counts[subtask.id]!;
    const settled = { total, done, skipped: total - done, listed: subtask.forEach ? 1 : 0 };
    Object.assign(run.counts[subtask.id]!, { ...NO_TASKS, ...settled, superseded });
    if (total > 0 || subtask.isFanOut) continue;
    insertTasks(run, subtask, undefined, [
      { path: [], status: 'skipped', output: '{}', revision: superseded },
    ]);
  }
}
