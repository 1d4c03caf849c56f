import { MurmurError, validationError } from '../../base/errors.js';
import { newId, sha256 } from '../../base/ids.js';
import { canonical, type JsonText } from '../../base/json-text.js';
import { requireSize, tooLarge } from '../../base/limits.js';
import type { StoredPipeline } from '../../catalog/cache.js';
import { againIfPlanDeleted } from '../../catalog/unlisted.js';
import { revisionNow } from '../../config/listed-skills.js';
import type { Sql } from '../../db/database.js';
import { requireServers } from '../../knowledge/servers/server.js';
import { checkPriorOutputs } from '../../pipeline/run/prefill.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { WEIGHT } from '../core/events.js';
import { scalarFieldHashes } from '../core/input-fields.js';
import { beginTrace, type RunTrace } from '../core/trace.js';
import { answerRows } from './answers.js';
import { withDefaults } from './defaults.js';
import type { NewRun } from './new-run.js';
import { requirePrices } from './prices.js';
import { requireSkills } from './skills.js';

/** `request` is all that must be the same for a second start to be the same start. */
export interface Idempotency {
  key: string;
  request: JsonText;
}

export interface Started {
  runId: string;
  replayed: boolean;
}

/**
 * Stores a run, and answers with its id; with none if its key or its alias is taken. `late` is what
 * is known only inside the transaction.
 */
export type Insert = (sql: Sql, late?: Pick<NewRun, 'budget'>) => Promise<string | undefined>;

/**
 * `describe` is called only if the key is new, so a repeated start succeeds whatever has become
 * of the pipeline since. `store` can make the start part of a larger transaction.
 */
export async function startRun(
  ctx: RunContext,
  caller: Caller,
  idempotency: Idempotency | undefined,
  describe: () => Promise<NewRun>,
  store = (insert: Insert) => insert(ctx.db),
): Promise<Started> {
  const digest = idempotency && sha256(canonical(idempotency.request));
  const earlier = async (): Promise<Started | undefined> =>
    idempotency && findStart(ctx, caller, idempotency.key, digest!);

  const repeated = await earlier();
  if (repeated) return repeated;
  const runId = await againIfPlanDeleted(async () => {
    const checked = await checkNewRun(ctx, caller, await describe());
    return store((sql, late) => {
      const run = { ...checked.run, ...late };
      const trace = ctx.tracer && beginTrace(ctx.tracer, caller, run.parentSpan);
      return insertRun(sql, caller, { ...checked, run, trace }, idempotency?.key, digest);
    });
  });
  if (runId) {
    ctx.relay.send(runId, 'now');
    caller.touchedRunId = runId;
    return { runId, replayed: false };
  }
  const raced = await earlier();
  if (raced) return raced;
  throw new MurmurError('conflict', 'run_id_taken', 'A run has this run_id; choose another.');
}

async function findStart(
  ctx: RunContext,
  caller: Caller,
  key: string,
  digest: Buffer,
): Promise<Started | undefined> {
  const [run] = await ctx.db.query<{ id: string; request_digest: Buffer }>(
    'select id, request_digest from runs where publisher_id = $1 and idempotency_key = $2',
    [caller.publisherId, key],
  );
  if (!run) return undefined;
  if (run.request_digest.equals(digest)) return { runId: run.id, replayed: true };
  const message = 'This Idempotency-Key was used with another request; send a new key.';
  throw new MurmurError('conflict', 'idempotency_key_reused', message);
}

interface CheckedRun {
  run: NewRun;
  pipeline: StoredPipeline;
  plainTasks: number;
  /** The revision at which its skills were found, if it lists any. */
  skillsRevision: number | undefined;
  trace?: RunTrace;
}

/** Throws unless the run fits its pipeline and the limits. */
export async function checkNewRun(
  ctx: RunContext,
  caller: Caller,
  asked: NewRun,
): Promise<CheckedRun> {
  const { limits } = ctx.settings;
  requireSize('The initial input', asked.input, limits, 'inputBytes');
  const pipeline = await ctx.pipelines.get(ctx.db, asked.pipeline.key);
  const run = await withDefaults(ctx, caller, pipeline, asked);
  const problems = await ctx.inTurn(caller.publisherId, () => [
    ...pipeline.initialInput.check(run.input),
    ...(run.priorOutputs ? checkPriorOutputs(pipeline, run.priorOutputs) : []).map((problem) => ({
      ...problem,
      pointer: `/prior_outputs${problem.pointer}`,
    })),
  ]);
  if (problems.length > 0) {
    const what = run === asked ? 'The input' : 'The input, with its defaults filled in,';
    throw validationError(problems, `${what} does not fit the pipeline's schemas; correct it.`);
  }
  const plainTasks = [...pipeline.subtasks.values()].filter(({ isFanOut }) => !isFanOut).length;
  if (plainTasks > limits.tasksPerRun) throw tooLarge('The number of tasks', limits, 'tasksPerRun');
  await requirePrices(ctx, caller.publisherId, pipeline, run);
  await requireServers(ctx, caller.publisherId, pipeline);
  const skillsRevision = await requireSkills(ctx.db, caller.publisherId, pipeline);
  return { run, pipeline, plainTasks, skillsRevision };
}

async function insertRun(
  sql: Sql,
  caller: Caller,
  { run, pipeline, plainTasks, skillsRevision, trace }: CheckedRun,
  key: string | undefined,
  digest: Buffer | undefined,
): Promise<string | undefined> {
  const id = newId('r');
  const created = {
    request_id: caller.requestId,
    pipeline_id: run.pipeline.id,
    pipeline_version: run.pipeline.version,
  };
  const inserted = await sql.query(
    `with run as (
       insert into runs (id, publisher_id, pipeline_key, pipeline_id, pipeline_version, run_class,
                         origin, alias, workspace_id, subject_id, resource_id, thread_id,
                         parent_run_id, parent_thread_id, idempotency_key, request_digest, input,
                         shown_input, input_fields, hidden_values, attached, prior_outputs,
                         webhook_status, priority, assign_to, budget_tokens, budget_cost, charged_to,
                         skills_revision, trace)
       values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18,
               $19, $20, $21, $22, $23, $27, $28, $30, $31,
               (select charged_to || id from runs where id = $13 and $32),
               coalesce($33, ${revisionNow('$2')}), $34)
       on conflict do nothing
       returning id
     ), head as (
       insert into run_heads (run_id, publisher_id, pipeline_id, last_seq, task_count, traced)
       select id, $2, $4, 1 + json_array_length($29), $24, $35 from run
     ), counts as (
       insert into subtasks (run_id, publisher_id, subtask_id)
       select id, $2, unnest($25::text[]) from run
     ), answered as (
       insert into events (run_id, seq, publisher_id, type, weight, redacted, payload)
       select id, seq, $2, type, 0, redacted, payload
       from run, json_to_recordset($29) as e (seq int, type text, redacted boolean, payload text)
     )
     insert into events (run_id, seq, publisher_id, type, weight, redacted, payload)
     select id, 1, $2, 'run.created', ${WEIGHT.control}, true, $26 from run
     returning seq`,
    [
      id,
      caller.publisherId,
      run.pipeline.key,
      run.pipeline.id,
      run.pipeline.version,
      run.runClass ?? 'default',
      run.origin ?? 'user',
      run.alias,
      run.workspaceId,
      run.subjectId,
      run.resourceId,
      run.threadId ?? newId('t'),
      run.parentRunId,
      run.parentThreadId,
      key,
      digest,
      run.input,
      run.hidden?.shownInput,
      scalarFieldHashes(run.hidden?.shownInput ?? run.input),
      run.hidden && JSON.stringify(run.hidden.values),
      run.attached,
      run.priorOutputs,
      pipeline.webhook ? 'pending' : 'none',
      plainTasks,
      [...pipeline.subtasks.keys()],
      JSON.stringify(created),
      run.priority ?? 0,
      run.assignTo,
      answerRows(caller, run),
      run.budget?.tokens,
      run.budget?.cost,
      run.delegated,
      skillsRevision,
      trace && JSON.stringify(trace),
      trace?.sampled ?? false,
    ],
  );
  return inserted.length > 0 ? id : undefined;
}
