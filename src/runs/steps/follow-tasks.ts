import type { JsonText } from '../../base/json-text.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { verdictPlaces } from '../../pipeline/run/conditions.js';
import { elementIn } from '../../pipeline/run/inputs.js';
import { type Ending, noteFollowed } from '../core/follow-ups.js';
import { moveTasks, type RunChange } from '../core/run-change.js';
import { addToFanOut, type NewTask } from './new-tasks.js';
import { BYTES_PER_CALL, type Opening, TASKS_PER_CALL } from './opening.js';
import { type EndedTask, revisionAfter, sendBack, sendLoopBack } from './redo.js';
import { verdictOn } from './verdict.js';

/** What following up has found that ends the run. */
export interface Found {
  /** The first subtask whose `stop_if` held. */
  stopper?: Subtask;
  /** Judges that ask for a redo and have none left. */
  exhausted: EndedTask[];
}

interface DueTask extends EndedTask {
  ending: Ending;
  path: number[];
  parent_id: string | null;
  /** In a fan-out: the part of its input that holds its element. */
  input: JsonText | null;
  /** Only where it is read. */
  parent_output: JsonText | null;
}

/** Reads the `redo` and the `stop_if` of a subtask that is no step, for its tasks that have ended. */
export async function followTasks(opening: Opening, subtask: Subtask, found: Found): Promise<void> {
  const { run, budget } = opening;
  const tasks = await dueTasks(run, subtask);
  const outputs = await opening.read.forConditions(verdictPlaces(subtask));
  const sentBack: DueTask[] = [];
  const givenUp: DueTask[] = [];
  for (const task of tasks) {
    budget.tasks--;
    budget.bytes -= task.output.length;
    const verdict = verdictOn(opening, subtask, outputs, task, {
      element: task.input === null ? undefined : elementIn(subtask, task.input),
      parentOutput: task.parent_output ?? undefined,
      near: (id) => (id === subtask.id ? task.output : undefined),
    });
    if (verdict === 'redo') sentBack.push(task);
    else if (verdict === 'stop') found.stopper ??= subtask;
    else if (verdict !== 'go_on')
      (subtask.onFailure === 'skip' ? givenUp : found.exhausted).push(task);
  }
  noteFollowed(run, tasks);
  announce(run, subtask, tasks.length - sentBack.length - givenUp.length, 'CONDITIONS_READ');
  skip(run, subtask, givenUp);
  if (sentBack.length === 0) return;
  await (subtask.isFanOut
    ? redoEach(opening, subtask, sentBack)
    : sendLoopBack(run, subtask, sentBack[0]!));
}

function dueTasks(run: RunChange, subtask: Subtask): Promise<DueTask[]> {
  const { id, isFanOut, parent, dependencies } = subtask;
  return run.tx.query<DueTask>(
    `select ending, id, subtask_id, status, path, parent_id, revision, redos, output, input,
            parent_output
     from (select *, sum(bytes) over (order by path) - bytes as ahead
           from (select *, octet_length(output)::bigint + coalesce(octet_length(input), 0)
                             + coalesce(octet_length(parent_output), 0) as bytes
                 from (select path, ending from follow_ups where run_id = $1 and subtask_id = $2
                       order by path limit ${TASKS_PER_CALL}) f,
                 lateral (select id, subtask_id, status, parent_id, revision, redos, output,
                                 case when $3 then coalesce(input, spawn_input) end as input,
                                 (select output from tasks where $4 and id = t.parent_id)
                                   as parent_output
                          from tasks_at($1, $2, f.path) t where path = f.path) t) sized) summed
     where ahead < ${BYTES_PER_CALL} order by path`,
    [run.state.id, id, isFanOut, parent !== undefined && dependencies.includes(parent.id)],
  );
}

/** A fan-out can only redo itself, task by task, so each new task has the input of the old. */
function redoEach(opening: Opening, subtask: Subtask, tasks: DueTask[]): Promise<void> {
  sendBack(
    opening.run,
    tasks.map((task) => ({ judge: task, tasks: [task], index: task.path.at(-1) })),
  );
  const again = tasks.map((task): NewTask => ({
    path: task.path,
    parentId: task.parent_id ?? undefined,
    input: task.input!,
    status: subtask.gate ? 'waiting' : 'ready',
    ...revisionAfter(task, task.id),
  }));
  return addToFanOut(opening, subtask, again, 0);
}

function skip(run: RunChange, subtask: Subtask, judges: DueTask[]): void {
  if (judges.length === 0) return;
  run.tx.write(`update tasks set status = 'skipped', output = '{}' where id = any($1)`, [
    judges.map(({ id }) => id),
  ]);
  moveTasks(run, subtask.id, 'done', 'skipped', judges.length);
  announce(run, subtask, judges.length, 'REDO_EXHAUSTED');
}

const REASONS = {
  CONDITIONS_READ: 'its conditions have been read',
  REDO_EXHAUSTED: 'it has no redo left, so it is skipped',
};

function announce(
  run: RunChange,
  { id }: Subtask,
  tasks: number,
  code: keyof typeof REASONS,
): void {
  if (tasks === 0) return;
  run.events.push({
    type: 'run.coordination.decision',
    payload: {
      decision_type: 'continue',
      reason_code: code,
      role: 'judge',
      judge_decision: { decision: 'continue', reason: REASONS[code] },
      subtask_id: id,
      tasks,
    },
  });
}
