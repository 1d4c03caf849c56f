// How far a run is, in the same words on both APIs.
import { Type } from '@sinclair/typebox';
import type { Wait } from '../../workflows/waiting-for.js';
import { type Question, questionsOf } from '../runs/views/awaiting.js';
import type { RunContext } from '../runs/core/context.js';
import { getProgress, type RunRecord } from '../runs/views/read.js';
import { Hindrance } from './offering.js';
import { Count, oneOf, Time, truncated } from './schemas.js';

export const WebhookStatus = oneOf(['none', 'pending', 'delivered', 'failed']);

export const Awaiting = Type.Array(
  Type.Object({
    target_id: Type.String(),
    kind: oneOf(['approval', 'input', 'ask']),
    question: Type.String(),
    subtask_id: Type.String(),
    expires_at: Time,
    index: Type.Optional(Type.Integer({ description: "Of a gate's element in a fan-out." })),
    revision: Type.Optional(Type.Integer({ description: 'From 1, on a gate that asks again.' })),
    input: Type.Optional(Type.Unknown({ description: "A gate's input, up to 64 KB." })),
    output_schema: Type.Optional(Type.Unknown({ description: 'What an input gate accepts.' })),
    subcommand: Type.Optional(Type.String()),
    args: Type.Optional(Type.Unknown({ description: 'The arguments of the call that is held.' })),
    truncated: truncated(
      'For its size, `question` is cut, or `input`, `output_schema` or `args` is left out.',
    ),
  }),
  { description: 'Open gates and asks; the first 100.' },
);

export const Progress = Type.Object({
  subtasks: Type.Array(
    Type.Object({
      id: Type.String(),
      status: oneOf(['pending', 'running', 'waiting', 'stalled', 'failed', 'done', 'skipped']),
      tasks: Type.Object({
        total: Count,
        ready: Count,
        claimed: Count,
        done: Count,
        skipped: Count,
      }),
      waits_for: Type.Array(Type.String(), { description: 'Subtasks that must settle first.' }),
    }),
  ),
  waiting_for: Type.Array(
    Type.Object({
      kind: oneOf(['resume', 'decision', 'agent', 'result', 'workflow', 'webhook']),
      subtask_id: Type.Optional(Type.String()),
      tasks: Type.Optional(Count),
      ...Hindrance,
    }),
    { description: 'What must happen for the run to move on.' },
  ),
  awaiting: Awaiting,
});

export async function progressOf(
  ctx: RunContext,
  run: RunRecord,
): Promise<{ subtasks: object[]; waiting_for: Wait[]; awaiting: Question[] }> {
  const [{ subtasks, waitingFor }, questions] = await Promise.all([
    getProgress(ctx, run),
    questionsOf(ctx, [run]),
  ]);
  return {
    subtasks: subtasks.map(({ id, status, counts, waitsFor }) => {
      const { total, ready, claimed, done, skipped } = counts;
      return { id, status, tasks: { total, ready, claimed, done, skipped }, waits_for: waitsFor };
    }),
    waiting_for: waitingFor,
    awaiting: questions.get(run.id)!,
  };
}
