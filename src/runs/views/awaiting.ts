import { isOngoing } from '../../../workflows/ready-set.js';
import { type JsonText, raw, RawJson } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { Subtask } from '../../pipeline/model/model.js';
import { joinInput } from '../../pipeline/run/inputs.js';
import { cut } from '../../redaction/mask.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { askingSubtasks, cursorPosition, type OwnRun, ownRun } from '../core/named.js';
import { ELEMENT_INDEX, readTaskMask } from '../core/task-mask.js';
import { askQuestion } from '../decisions/asks.js';
import { type Unanswered, unansweredOf, unansweredQuestions } from '../decisions/unanswered.js';
import type { RunRecord } from './read.js';

/** An entry of a run's `awaiting`. */
export interface Question {
  target_id: string;
  kind: 'approval' | 'input' | 'ask';
  question: string;
  subtask_id: string;
  expires_at: Date;
  /** For a gate: the index of its element, in a fan-out, and its revision, after a redo. */
  index?: number;
  revision?: number;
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

/** Whether gates' inputs are read whatever their size, which is for one question at a time. */
export type Extent = 'short' | 'whole';

const MiB = 1024 * 1024;
const GATE_INPUT_BYTES = 64 * 1024;
// A reply has this much room for gates' inputs, as much for asks' args, and as much for questions
// and schemas. They are taken in order for as long as any room is left, so the first always shows.
export const ROOM_BYTES = 4 * MiB;
const SHORT_QUESTION_BYTES = 200;

/** What each of these runs waits to be told, by run id. */
export async function questionsOf(
  ctx: RunContext,
  runs: RunRecord[],
): Promise<Map<string, Question[]>> {
  const ongoing = runs.filter(({ status }) => isOngoing(status)).map(({ id }) => id);
  const all = await unansweredQuestions(ctx.db, ongoing);
  const describe = await describer(ctx.db, all);
  const questions = new Map<string, Question[]>();
  for (const { id, pipeline_key } of runs) {
    const asks = all.some(({ run_id }) => run_id === id);
    const pipeline = asks && (await ctx.pipelines.get(ctx.db, pipeline_key));
    questions.set(id, pipeline ? await describe({ id, pipeline }) : []);
  }
  return questions;
}

/** In the order of their tasks, so that a gate which opens meanwhile comes on a later page. */
export async function questionPage(
  ctx: RunContext,
  caller: Caller,
  id: string,
  { subtask, limit, cursor }: { subtask?: string; limit: number; cursor?: string },
): Promise<{ items: Question[]; total: number; next_cursor: string | null }> {
  const run = await ownRun(ctx, caller, id);
  const asking = askingSubtasks(run.pipeline, subtask);
  const after = cursor === undefined ? 0 : await cursorPosition(ctx.db, run.id, cursor);
  if (!isOngoing(run.status)) return { items: [], total: 0, next_cursor: null };
  const rows = await ctx.db.queryOnce<Unanswered & { total: number }>(
    `with q as (select * from (${unansweredOf('$1')}) q where subtask_id = any($2))
     select $1 as run_id, page.*, total
     from (select count(*) as total from q) counted
     left join (select * from q where (position, id) > ($3::bigint, $4::text)
                order by position, id limit $5) page on true
     order by position, id`,
    [run.id, asking, after, cursor ?? '', limit + 1],
  );
  const page = rows.slice(0, limit).filter(({ id }) => id !== null);
  const describe = await describer(ctx.db, page);
  return {
    items: await describe(run),
    total: rows[0]!.total,
    next_cursor: rows.length > limit ? page.at(-1)!.id : null,
  };
}

/** Words questions of one run, whether or not they are still open. */
export async function describeQuestions(
  sql: Sql,
  run: Pick<OwnRun, 'id' | 'pipeline'>,
  questions: Unanswered[],
): Promise<Question[]> {
  return (await describer(sql, questions))(run);
}

/** The function that words a run's share of `all`, which are the questions of one reply. */
export async function describer(
  sql: Sql,
  all: Unanswered[],
  extent: Extent = 'short',
): Promise<(run: Pick<OwnRun, 'id' | 'pipeline'>) => Promise<Question[]>> {
  const gateIds = all.filter(({ subcommand }) => subcommand === null).map(({ id }) => id);
  const [gates, args] = await Promise.all([gateTasks(sql, gateIds, extent), askArgs(sql, all)]);
  const word = gateWording();
  return async ({ id: runId, pipeline }) => {
    const own = all.filter(({ run_id }) => run_id === runId);
    const hasInputs = own.some(({ id }) => gates.get(id)?.parts);
    const mask = hasInputs && (await readTaskMask(sql, runId, pipeline));
    return own.map(({ id, subtask_id, expires_at, subcommand }): Question => {
      const place = { target_id: id, subtask_id, expires_at };
      if (subcommand !== null) {
        const held = args.has(id) ? { args: raw(args.get(id)!) } : { truncated: true as const };
        return { ...place, kind: 'ask', question: askQuestion(subcommand), subcommand, ...held };
      }
      const subtask = pipeline.subtasks.get(subtask_id)!;
      // Its run may have been deleted since its questions were read.
      const { index = null, revision, parts } = gates.get(id) ?? {};
      const gate = {
        ...place,
        kind: subtask.gate!.kind,
        index: index ?? undefined,
        revision: revision || undefined,
        ...word(subtask),
      };
      if (!mask || !parts) return { ...gate, truncated: true };
      return { ...gate, input: raw(mask.input({ subtask_id, index }, joinInput(parts))) };
    });
  };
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

interface GateTask {
  id: string;
  index: number | null;
  revision: number;
  /** Of its input. Null if there is no room for that. */
  parts: (JsonText | null)[] | null;
}

export async function gateTasks(
  sql: Sql,
  gates: string[],
  extent: Extent,
): Promise<Map<string, GateTask>> {
  if (gates.length === 0) return new Map();
  const rows = await sql.queryOnce<GateTask>(
    `with fitting as (
       select id, parts from task_inputs where id = any(array(
         select id from (
           select id, sum(bytes) over (order by place) - bytes as ahead
           from unnest($1::text[]) with ordinality as wanted (id, place)
           join task_inputs using (id)
           where $2 or bytes <= ${GATE_INPUT_BYTES}) small
         where ahead < ${ROOM_BYTES}))
     )
     select id, ${ELEMENT_INDEX} as index, revision, parts
     from tasks left join fitting using (id) where id = any($1)`,
    [gates, extent === 'whole'],
  );
  return new Map(rows.map((row) => [row.id, row]));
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
