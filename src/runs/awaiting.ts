import { isOpen } from '../../workflows/ready-set.js';
import { raw, type RawJson } from '../base/json-text.js';
import { openQuestions } from './open-questions.js';
import type { RunContext } from './context.js';
import type { RunRecord } from './read.js';

/** An entry of a run's `awaiting`. */
export interface Question {
  target_id: string;
  kind: 'approval' | 'input' | 'ask';
  question: string;
  subtask_id: string;
  expires_at: Date;
  /** For an input gate: what the answer must fit. */
  output_schema?: RawJson;
  /** For an ask: the call that is held. */
  subcommand?: string;
  args?: RawJson;
}

export function askQuestion(subcommand: string): string {
  return `May the agent call "${subcommand}" with these arguments?`;
}

/** What each of these runs waits to be told, by run id. */
export async function questionsOf(
  ctx: RunContext,
  runs: RunRecord[],
): Promise<Map<string, Question[]>> {
  const open = new Map(runs.filter(({ status }) => isOpen(status)).map((run) => [run.id, run]));
  const questions = new Map(runs.map(({ id }) => [id, [] as Question[]]));
  for (const found of await openQuestions(ctx.db, [...open.keys()])) {
    const { id: target_id, subtask_id, expires_at, subcommand } = found;
    const { subtasks } = await ctx.pipelines.get(ctx.db, open.get(found.run_id)!.pipeline_key);
    const { gate, instructions, outputSchema } = subtasks.get(subtask_id)!;
    questions.get(found.run_id)!.push({
      target_id,
      kind: gate?.kind ?? 'ask',
      question: subcommand === null ? instructions : askQuestion(subcommand),
      subtask_id,
      expires_at,
      ...(gate?.kind === 'input' && { output_schema: raw(outputSchema.text) }),
      ...(subcommand !== null && { subcommand, args: raw(found.shown_args!) }),
    });
  }
  return questions;
}
