// Moves elements through their steps. The moves of one call are gathered, and saved together.
import { newId } from '../../base/ids.js';
import type { JsonText } from '../../base/json-text.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { skipPlaces, verdictPlaces } from '../../pipeline/run/conditions.js';
import { earlierInput } from '../../pipeline/run/inputs.js';
import { type RowEnd, rowOf } from '../../pipeline/run/rows.js';
import type { Ending } from '../core/follow-ups.js';
import { addToFanOut, type NewTask } from './new-tasks.js';
import { beginningOf, type Opening, stepsOf } from './opening.js';
import { type Redo, revisionAfter, sendBack } from './redo.js';
import { type EndedRow, endRows, insertRows, type NewRow, type Row, shownOutput } from './rows.js';
import { verdictOn } from './verdict.js';

export interface RowMover {
  /** `input` is the element under its name. */
  begin(index: number, element: JsonText, input: JsonText, isSkipped: boolean): void;
  /** Acts on the end of the row's task of this step, unless that must fail the run. */
  follow(row: Row, step: Subtask, ending: Ending): 'moved' | 'exhausted';
  save(): Promise<void>;
}

export async function createRowMover(opening: Opening, holder: Subtask): Promise<RowMover> {
  const { run, budget } = opening;
  const steps = stepsOf(run, holder);
  const outputs = await opening.read.forConditions([
    ...steps.flatMap(skipPlaces),
    ...steps.flatMap(verdictPlaces),
  ]);
  const begun: NewRow[] = [];
  const redos: Redo[] = [];
  const opened = steps.map((): NewTask[] => []);
  const ended: EndedRow[] = [];

  function end(row: Row, how: RowEnd): void {
    const output = rowOf(holder, row.element, how, (id) => shownOutput(row, id));
    ended.push({ id: row.id, index: row.index, end: how, output });
  }

  /** Opens the first step from `first` on that is not skipped. */
  function goOn(row: Row, first: number): void {
    for (let at = first; at < steps.length; at++) {
      const step = steps[at]!;
      const near = nearOutputs(row, step);
      const particulars = { element: row.element, near, again: row.again.get(step.id) };
      const task = beginningOf(opening, step, outputs, particulars);
      const input = at > 0 && task.output === undefined ? earlierInput(step, near) : undefined;
      budget.bytes -= input?.length ?? 0;
      opened[at]!.push({ path: [row.index], parentId: row.id, input, ...task });
      if (task.status !== 'skipped') return;
    }
    end(row, { status: 'done' });
  }

  /** A step before this one that has no task yet has just been skipped. */
  function nearOutputs(row: Row, { step }: Subtask): (id: string) => JsonText | undefined {
    return (id) => row.ended.get(id)?.output ?? (step!.earlier.includes(id) ? '{}' : undefined);
  }

  function redo(row: Row, step: Subtask): void {
    const judge = row.ended.get(step.id)!;
    const first = holder.steps.indexOf(step.redo!.from);
    const tasks = holder.steps.slice(first, step.step!.index + 1).map((id) => row.ended.get(id)!);
    for (const task of tasks) {
      row.ended.delete(task.subtask_id);
      row.again.set(task.subtask_id, revisionAfter(task, judge.id));
    }
    redos.push({ judge, tasks, index: row.index });
    goOn(row, first);
  }

  return {
    begin(index, element, input, isSkipped) {
      const id = newId('i');
      begun.push({ id, index, input });
      const row = { id, index, element, ended: new Map(), again: new Map() };
      goOn(row, isSkipped ? steps.length : 0);
    },
    follow(row, step, ending) {
      const particulars = { element: row.element, near: nearOutputs(row, step) };
      const task = row.ended.get(step.id)!;
      const verdict = verdictOn(opening, step, outputs, { ...task, ending }, particulars);
      if (verdict === 'go_on') goOn(row, step.step!.index + 1);
      else if (verdict === 'redo') redo(row, step);
      else if (verdict === 'stop') end(row, { status: 'stopped' });
      else if (verdict === 'rejected') end(row, { status: 'rejected' });
      else if (step.onFailure === 'skip') end(row, { status: 'failed', reason: verdict });
      else return 'exhausted';
      return 'moved';
    },
    async save() {
      insertRows(run, holder, begun);
      sendBack(run, redos);
      for (const [at, step] of steps.entries()) {
        const tasks = opened[at]!;
        const { total, superseded } = run.counts[step.id]!;
        const announced = total + superseded === 0 ? tasks.length : 0;
        if (tasks.length > 0) await addToFanOut(opening, step, tasks, announced);
      }
      endRows(run, holder, ended);
    },
  };
}
