// What someone needs to decide a question without seeing its run.
import type { Pipeline, Subtask } from '../../pipeline/model/model.js';
import type { RunContext } from '../core/context.js';
import { sendsBack } from '../decisions/gates.js';
import type { Unanswered } from '../decisions/unanswered.js';
import { describer, type Extent, type Question } from './awaiting.js';
import { type PreviousRevision, previousRevisions } from './inbox-previous.js';

export const REJECTIONS = ['send_back', 'end_row', 'fail_run', 'refuse_call'] as const;

export interface ListedQuestion extends Unanswered {
  pipeline_id: string;
  pipeline_key: number;
  opened_at: Date;
  /** `opened_at`, exactly. */
  micros: string;
}

export interface InboxItem extends Question {
  run_id: string;
  pipeline_id: string;
  opened_at: Date;
  on_reject: (typeof REJECTIONS)[number];
  redos_left?: number;
  result_keys?: string[];
  element_key?: string;
  previous?: PreviousRevision;
}

/** In the order given. */
export async function inboxItems(
  ctx: RunContext,
  listed: ListedQuestion[],
  extent: Extent,
): Promise<InboxItem[]> {
  const [describe, showPrevious] = await Promise.all([
    describer(ctx.db, listed, extent),
    previousRevisions(ctx.db, listed, extent),
  ]);
  const items = new Map<string, InboxItem>();
  for (const [id, key] of new Map(listed.map((row) => [row.run_id, row.pipeline_key]))) {
    const run = { id, pipeline: await ctx.pipelines.get(ctx.db, key) };
    const own = listed.filter(({ run_id }) => run_id === id);
    const previous = await showPrevious(run);
    for (const [at, question] of (await describe(run)).entries()) {
      const { pipeline_id, opened_at, redos } = own[at]!;
      const subtask = run.pipeline.subtasks.get(question.subtask_id)!;
      items.set(question.target_id, {
        run_id: id,
        pipeline_id,
        opened_at,
        ...question,
        ...(subtask.gate && keysOf(run.pipeline, subtask)),
        ...rejectionOf(subtask, redos),
        previous: previous.get(question.target_id),
      });
    }
  }
  return listed.map(({ id }) => items.get(id)!);
}

/** An approver cannot read the pipeline, which says what in a gate's input is to be judged. */
function keysOf(
  { subtasks }: Pipeline,
  { inputs, parent, forEach, step }: Subtask,
): Pick<InboxItem, 'result_keys' | 'element_key'> {
  return {
    result_keys: [...new Set(inputs.filter(({ from }) => from !== 'init').map(({ key }) => key))],
    element_key: (step ? subtasks.get(step.of)!.forEach : (parent ?? forEach))?.bindAs,
  };
}

function rejectionOf(subtask: Subtask, redos: number): Pick<InboxItem, 'on_reject' | 'redos_left'> {
  const { gate, redo, step } = subtask;
  if (!gate) return { on_reject: 'refuse_call' };
  return {
    on_reject: sendsBack(subtask, redos) ? 'send_back' : step ? 'end_row' : 'fail_run',
    redos_left: sendsBack(subtask, 0) ? redo!.max - redos : undefined,
  };
}
