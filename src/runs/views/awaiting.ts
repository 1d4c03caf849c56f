import { isOngoing } from '../../../workflows/ready-set.js';
import { type JsonText, raw, RawJson } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { joinInput } from '../../pipeline/run/inputs.js';
import { cut } from '../../redaction/mask.js';
import type { RunContext } from '../core/context.js';
import { readInputMask } from '../core/input-mask.js';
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
  /** For a gate: its task's input, which is what the decision is about. */
  input?: RawJson;
  /** For an input gate: what the answer must fit. */
  output_schema?: RawJson;
  /** For an ask: the call that is held. */
  subcommand?: string;
  args?: RawJson;
  /** For reasons of size, `question` is cut, or `input`, `output_schema` or `args` is left out. */
  truncated?: true;
}

const MiB = 1024 * 1024;
const GATE_INPUT_BYTES = 64 * 1024;
// A reply has this much room for gates' inputs, as much for asks' args, and as much for questions
// and schemas. They are taken in order for as long as any room is left, so the first always shows.
const ROOM_BYTES = 4 * MiB;
const SHORT_QUESTION_BYTES = 200;

/** What each of these runs waits to be told, by run id. */
export async function questionsOf(
  ctx: RunContext,
  runs: RunRecord[],
): Promise<Map<string, Question[]>> {
  const ongoing = runs.filter(({ status }) => isOngoing(status)).map(({ id }) => id);
  const all = await unansweredQuestions(ctx.db, ongoing);
  const [inputs, args] = await Promise.all([gateInputs(ctx.db, all), askArgs(ctx.db, all)]);
  const word = gateWording();
  const questions = new Map<string, Question[]>();
  for (const run of runs) {
    const own = all.filter(({ run_id }) => run_id === run.id);
    questions.set(run.id, []);
    if (own.length === 0) continue;
    const { subtasks } = await ctx.pipelines.get(ctx.db, run.pipeline_key);
    const show = own.some(({ id }) => inputs.has(id)) && (await readInputMask(ctx.db, run.id));
    const entries = own.map(({ id, subtask_id, expires_at, subcommand }): Question => {
      const place = { target_id: id, subtask_id, expires_at };
      if (subcommand !== null) {
        const held = args.has(id) ? { args: raw(args.get(id)!) } : { truncated: true as const };
        return { ...place, kind: 'ask', question: askQuestion(subcommand), subcommand, ...held };
      }
      const subtask = subtasks.get(subtask_id)!;
      const gate = { ...place, kind: subtask.gate!.kind, ...word(subtask) };
      if (!show || !inputs.has(id)) return { ...gate, truncated: true };
      return { ...gate, input: raw(show(subtask, inputs.get(id)!)) };
    });
    questions.set(run.id, entries);
  }
  return questions;
}

/** Gives the gates of one reply their question and schema, whole while there is room. */
function gateWording(): (
  gate: Subtask,
) => Pick<Question, 'question' | 'output_schema' | 'truncated'> {
  let room = ROOM_BYTES;
  return ({ gate, instructions, outputSchema }) => {
    const schema = gate!.kind === 'input' ? outputSchema.text : undefined;
    if (room > 0) {
      room -= Buffer.byteLength(JSON.stringify(instructions) + (schema ?? ''));
      return { question: instructions, output_schema: schema === undefined ? schema : raw(schema) };
    }
    const { text, truncated } = cut(instructions, SHORT_QUESTION_BYTES);
    // A copy, since a slice would keep all of the instructions in memory.
    const question = Buffer.from(text).toString();
    return truncated || schema !== undefined ? { question, truncated: true } : { question };
  };
}

async function gateInputs(sql: Sql, questions: Unanswered[]): Promise<Map<string, JsonText>> {
  const gates = questions.filter(({ subcommand }) => subcommand === null).map(({ id }) => id);
  if (gates.length === 0) return new Map();
  const rows = await sql.queryOnce<{ id: string; parts: (JsonText | null)[] }>(
    `select id, parts from task_inputs where id = any(array(
       select id from (
         select id, sum(bytes) over (order by place) - bytes as ahead
         from unnest($1::text[]) with ordinality as wanted (id, place) join task_inputs using (id)
         where bytes <= ${GATE_INPUT_BYTES}) small
       where ahead < ${ROOM_BYTES}))`,
    [gates],
  );
  return new Map(rows.map(({ id, parts }) => [id, joinInput(parts)]));
}

/** They were masked when the call was held. */
async function askArgs(sql: Sql, questions: Unanswered[]): Promise<Map<string, JsonText>> {
  const asks = questions.filter(({ subcommand }) => subcommand !== null).map(({ id }) => id);
  if (asks.length === 0) return new Map();
  const rows = await sql.queryOnce<{ id: string; shown_args: JsonText }>(
    `select id, shown_args from asks where id = any(array(
       select id from (
         select id, sum(bytes) over (order by place) - bytes as ahead
         from unnest($1::text[]) with ordinality as wanted (id, place)
         join (select id, octet_length(shown_args) as bytes from asks) sizes using (id)) sized
       where ahead < ${ROOM_BYTES}))`,
    [asks],
  );
  return new Map(rows.map(({ id, shown_args }) => [id, shown_args]));
}
