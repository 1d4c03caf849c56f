import { isOngoing } from '../../../workflows/ready-set.js';
import { type JsonText, raw, RawJson } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import { joinInput } from '../../pipeline/run/inputs.js';
import { createMask, type Mask } from '../../redaction/mask.js';
import type { RunContext } from '../core/context.js';
import { askQuestion } from '../decisions/asks.js';
import { type Unanswered, unansweredQuestions } from '../decisions/unanswered.js';
import type { RunRecord } from './read.js';

/** An entry of a run's `awaiting`. */
export interface Question {
  target_id: string;
  kind: 'approval' | 'input' | 'ask';
  question: string;
  subtask_id: string;
  expires_at: Date;
  /** For a gate: its task's input, which is what the decision is about. Left out if large. */
  input?: RawJson;
  /** For an input gate: what the answer must fit. */
  output_schema?: RawJson;
  /** For an ask: the call that is held. */
  subcommand?: string;
  args?: RawJson;
}

/** What each of these runs waits to be told, by run id. */
export async function questionsOf(
  ctx: RunContext,
  runs: RunRecord[],
): Promise<Map<string, Question[]>> {
  const ongoing = new Map(
    runs.filter(({ status }) => isOngoing(status)).map((run) => [run.id, run]),
  );
  const questions = new Map(runs.map(({ id }) => [id, [] as Question[]]));
  const all = await unansweredQuestions(ctx.db, [...ongoing.keys()]);
  const inputs = await gateInputs(ctx.db, all);
  for (const found of all) {
    const { id: target_id, subtask_id, expires_at, subcommand } = found;
    const { subtasks } = await ctx.pipelines.get(ctx.db, ongoing.get(found.run_id)!.pipeline_key);
    const { gate, instructions, outputSchema } = subtasks.get(subtask_id)!;
    questions.get(found.run_id)!.push({
      target_id,
      kind: gate?.kind ?? 'ask',
      question: subcommand === null ? instructions : askQuestion(subcommand),
      subtask_id,
      expires_at,
      input: inputs.get(target_id),
      ...(gate?.kind === 'input' && { output_schema: raw(outputSchema.text) }),
      ...(subcommand !== null && { subcommand, args: raw(found.shown_args!) }),
    });
  }
  return questions;
}

const SHOWN_INPUT_BYTES = 64 * 1024;
const SHOWN_IN_ALL_BYTES = 4 * 1024 * 1024;

async function gateInputs(sql: Sql, questions: Unanswered[]): Promise<Map<string, RawJson>> {
  const gates = questions.filter(({ subcommand }) => subcommand === null).map(({ id }) => id);
  if (gates.length === 0) return new Map();
  const rows = await sql.queryOnce<{
    id: string;
    run_id: string;
    hidden_values: JsonText | null;
    parts: (JsonText | null)[];
  }>(
    `select id, run_id, hidden_values, array[shared, parent, own] as parts from (
       select *, sum(bytes) over (order by position) as so_far from (
         select t.id, t.run_id, t.position, r.hidden_values, s.input as shared,
                p.spawn_input as parent, t.input as own,
                coalesce(octet_length(s.input), 0) + coalesce(octet_length(p.spawn_input), 0)
                  + coalesce(octet_length(t.input), 0) as bytes
         from tasks t
         join runs r on r.id = t.run_id
         join run_subtasks s on s.run_id = t.run_id and s.subtask_id = t.subtask_id
         left join tasks p on p.id = t.parent_id
         where t.id = any($1)) gate
       where bytes <= ${SHOWN_INPUT_BYTES}) small
     where so_far <= ${SHOWN_IN_ALL_BYTES}`,
    [gates],
  );
  const masks = new Map<string, Mask>();
  return new Map(
    rows.map(({ id, run_id: runId, hidden_values, parts }) => {
      if (!masks.has(runId)) masks.set(runId, createMask(hidden_values));
      return [id, raw(masks.get(runId)!.json(joinInput(parts)))];
    }),
  );
}
