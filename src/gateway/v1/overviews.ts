import { Type } from '@sinclair/typebox';
import { isOngoing, type SubtaskState } from '../../../workflows/ready-set.js';
import type { RunContext } from '../../runs/core/context.js';
import { isRunId } from '../../runs/core/own-run.js';
import { cursorAt, placeOf } from '../../runs/views/cursor.js';
import { getOverview, listOverviews, type Overview } from '../../runs/views/overview.js';
import { TASK_STATUSES } from '../../runs/views/task-rows.js';
import { Progress } from '../progress.js';
import { route, RUNNER } from '../route.js';
import { Count, nullable } from '../schemas.js';
import { RequestId, v1Record, V1Run } from './record.js';
import { filterOf, limitOf, ListQuery } from './runs.js';

/** The fields of a run's record that hold no document. */
const SMALL_FIELDS = [
  'id',
  'client_run_id',
  'status',
  'reason_code',
  'pipeline_id',
  'pipeline_version',
  'priority',
  'assign_to',
  'usage',
  'budget',
  'origin',
  'workspace_id',
  'subject_id',
  'thread_id',
  'parent_run_id',
  'webhook_status',
  'created_at',
  'updated_at',
  'temporal_url',
  'trace_id',
] as const;

const RunLine = Type.Object(
  {
    ...Type.Pick(V1Run, [...SMALL_FIELDS]).properties,
    reason: nullable(Type.String({ description: 'Why it ended or is stalled, as a sentence.' })),
    ended_at: nullable(Type.Integer({ description: 'Unix milliseconds.' })),
    tasks: Type.Object(
      { total: Count, finished: Count },
      { description: 'Those that exist so far, without the rows of steps.' },
    ),
    open_questions: Count,
  },
  { title: 'RunLine' },
);

const RunOverview = Type.Object(
  {
    ...RunLine.properties,
    last_seq: Type.Integer({ description: 'Of its newest event: it grows with every change.' }),
    quiet_ms: Type.Integer({ description: 'The time since that event.' }),
    output_bytes: nullable(Count),
    last_words: Type.Optional(
      Type.String({ description: 'Of a failed run: from whoever gave up, refused or rejected.' }),
    ),
    subtasks: Type.Array(
      Type.Object({
        ...Progress.properties.subtasks.items.properties,
        has_steps: Type.Boolean({ description: 'Its tasks are rows, which no agent gets.' }),
        tasks: Type.Object(
          { total: Count, ...Object.fromEntries(TASK_STATUSES.map((status) => [status, Count])) },
          { description: 'By status. `total` leaves out the superseded.' },
        ),
      }),
    ),
    waiting_for: Progress.properties.waiting_for,
    ...RequestId,
  },
  { title: 'RunOverview' },
);

/** For a page that keeps up with runs: these replies stay small, whatever the runs hold. */
export const overviewRoutes = [
  route({
    name: 'listRunLines',
    method: 'GET',
    path: '/v1/runs-overview',
    access: RUNNER,
    summary: 'List runs, newest first, with counts in place of their outputs and questions',
    query: Type.Object({
      ...Type.Omit(ListQuery, ['offset']).properties,
      id_prefix: Type.Optional(
        Type.String({ pattern: '^r_[0-9a-f]{6,24}$', description: 'The start of an id.' }),
      ),
    }),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: {
      200: Type.Object({
        items: Type.Array(RunLine),
        next_cursor: nullable(Type.String()),
        ...RequestId,
      }),
    },
    async handle(call) {
      const { ctx, caller, query, requestId } = call;
      const limit = limitOf(query);
      const after = query.cursor ? placeOf(query.cursor, isRunId) : undefined;
      const page = { limit: limit + 1, after, idPrefix: query.id_prefix };
      const found = await listOverviews(ctx, caller, await filterOf(call), page);
      const items = found.slice(0, limit).map((run) => lineOf(ctx, run));
      const next_cursor = found.length > limit ? cursorAt(found[limit - 1]!) : null;
      return { status: 200, body: { items, next_cursor, request_id: requestId } };
    },
  }),
  route({
    name: 'getRunOverview',
    method: 'GET',
    path: '/v1/runs/:id/overview',
    access: RUNNER,
    summary: 'Read how far a run is, with counts in place of its output and questions',
    replies: { 200: RunOverview },
    async handle({ ctx, caller, param, requestId }) {
      const run = await getOverview(ctx, caller, param('id'));
      const { last_seq, quiet_ms, output_bytes, last_words, waitingFor: waiting_for } = run;
      const subtasks = run.subtasks.map((it) => subtaskOf(it, run.withSteps.includes(it.id)));
      const more = { last_seq, quiet_ms, output_bytes, last_words, subtasks, waiting_for };
      return { status: 200, body: { ...lineOf(ctx, run), ...more, request_id: requestId } };
    },
  }),
];

function lineOf(ctx: RunContext, run: Overview): object {
  const record = v1Record(ctx, { ...run, attached: null, output: null }, []);
  return {
    ...Object.fromEntries(SMALL_FIELDS.map((field) => [field, Reflect.get(record, field)])),
    reason: run.reason,
    ended_at: run.ended_at?.getTime() ?? null,
    tasks: run.tasks,
    open_questions: isOngoing(run.status) ? run.open_questions : 0,
  };
}

function subtaskOf({ id, status, counts, waitsFor }: SubtaskState, has_steps: boolean): object {
  const { total, ready, claimed, waiting, parked, failed, done, skipped, superseded } = counts;
  const running = total - ready - claimed - waiting - parked - failed - done - skipped;
  const unfinished = { ready, claimed, waiting, parked, failed, running };
  const tasks = { total, ...unfinished, done, skipped, superseded };
  return { id, status, has_steps, tasks, waits_for: waitsFor };
}
