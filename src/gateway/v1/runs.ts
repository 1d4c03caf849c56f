import { type Static, Type } from '@sinclair/typebox';
import type { RunStatus } from '../../../workflows/messages.js';
import { MurmurError } from '../../base/errors.js';
import { isRunId, ownRunId } from '../../runs/core/own-run.js';
import { cursorAt, placeOf } from '../../runs/views/cursor.js';
import { questionsOf } from '../../runs/views/awaiting.js';
import { countRuns, listRuns, type RunFilter } from '../../runs/views/list.js';
import { getRun } from '../../runs/views/read.js';
import { Progress, progressOf } from '../progress.js';
import { type Call, type Reply, route, RUNNER } from '../route.js';
import { Count, label, nullable, Offset, oneOf } from '../schemas.js';
import { Origin, Phase, RequestId, STATUSES, SUCCESS_CODE, v1Record, V1Run } from './record.js';

const Millis = Type.Optional(
  Type.Integer({ minimum: 0, maximum: 253_402_300_799_999, description: 'Unix ms, inclusive.' }),
);

export const ListQuery = Type.Object({
  status: Type.Optional(oneOf([...STATUSES, 'waiting', 'done'], { description: 'Or a phase.' })),
  phase: Type.Optional(Phase),
  pipeline_id: Type.Optional(label()),
  workspace_id: Type.Optional(label()),
  subject_id: Type.Optional(label()),
  thread_id: Type.Optional(label()),
  parent_run_id: Type.Optional(label()),
  origin: Type.Optional(Origin),
  termination_code: Type.Optional(label()),
  created_at_from: Millis,
  created_at_to: Millis,
  updated_at_from: Millis,
  updated_at_to: Millis,
  limit: Type.Optional(Type.Integer({ default: 50, description: 'Brought within 1 to 200.' })),
  offset: Type.Optional(Offset),
  cursor: Type.Optional(
    Type.String({
      description:
        'The `next_cursor` of the page before, or empty for the first. Spares the count.',
    }),
  ),
});

export function limitOf({ limit = 50 }: { limit?: number }): number {
  return Math.min(Math.max(limit, 1), 200);
}

export const V1RunReply = Type.Object(
  { ...V1Run.properties, ...Progress.properties, ...RequestId },
  { title: 'Run' },
);

/** The run that the path names, as it is now. */
export async function runReply({ ctx, caller, param, requestId }: Call): Promise<Reply> {
  const run = await getRun(ctx, caller, param('id'));
  const progress = await progressOf(ctx, run);
  const body = { ...v1Record(ctx, run, progress.awaiting), ...progress, request_id: requestId };
  return { status: 200, body };
}

export const v1RunRoutes = [
  route({
    name: 'v1ListRuns',
    method: 'GET',
    path: '/v1/runs',
    access: RUNNER,
    summary: 'List runs, newest first',
    query: ListQuery,
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: {
      200: Type.Object({
        items: Type.Array(V1Run),
        total: Type.Optional({ ...Count, description: 'Left out if the request has a `cursor`.' }),
        has_more: Type.Boolean(),
        next_cursor: nullable(Type.String({ description: 'Null on the last page.' })),
        ...RequestId,
      }),
    },
    async handle(call) {
      const { ctx, caller, query, requestId } = call;
      const filter = await filterOf(call);
      const { offset = 0, cursor } = query;
      if (cursor && offset > 0) {
        throw new MurmurError('invalid', 'offset_invalid', 'Give either cursor or offset.');
      }
      const after = cursor ? placeOf(cursor, isRunId) : undefined;
      const limit = limitOf(query);
      const found = await listRuns(
        ctx,
        caller,
        filter,
        { limit: limit + 1, offset, after },
        'output',
      );
      const runs = found.slice(0, limit);
      const has_more = found.length > limit;
      const isLastPage = !has_more && (runs.length > 0 || offset === 0);
      let total: number | undefined;
      if (cursor === undefined) {
        total = isLastPage ? offset + runs.length : await countRuns(ctx, caller, filter);
      }
      const next_cursor = has_more ? cursorAt(runs.at(-1)!) : null;
      const questions = await questionsOf(ctx, runs);
      const items = runs.map((run) => ({
        ...v1Record(ctx, run, questions.get(run.id)!),
        truncated: run.truncated || undefined,
      }));
      return { status: 200, body: { items, total, has_more, next_cursor, request_id: requestId } };
    },
  }),
  route({
    name: 'v1GetRun',
    method: 'GET',
    path: '/v1/runs/:id',
    access: RUNNER,
    summary: 'Read a run',
    replies: { 200: V1RunReply },
    handle: runReply,
  }),
];

const BY_STATUS: Record<NonNullable<Static<typeof ListQuery>['status']>, RunFilter> = {
  queued: { statuses: ['queued'] },
  running: { statuses: ['running'] },
  stalled: { statuses: ['stalled'] },
  succeeded: { statuses: ['completed'] },
  failed: { statuses: ['failed'] },
  cancelled: { statuses: ['cancelled'] },
  waiting: { statuses: ['running', 'stalled'], waiting: true },
  done: { statuses: ['completed', 'failed', 'cancelled'] },
};

const RUNNING_PHASE: RunFilter = { statuses: ['queued', 'running'], waiting: false };

export async function filterOf({
  ctx,
  caller,
  query,
}: Call<Static<typeof ListQuery>>): Promise<RunFilter> {
  const filter: RunFilter = {
    ...query,
    ...(query.status && BY_STATUS[query.status]),
    created: { from: query.created_at_from, to: query.created_at_to },
    updated: { from: query.updated_at_from, to: query.updated_at_to },
  };
  if (query.phase)
    narrow(filter, query.phase === 'running' ? RUNNING_PHASE : BY_STATUS[query.phase]);
  const code = query.termination_code?.toUpperCase();
  if (code === SUCCESS_CODE.toUpperCase()) narrow(filter, BY_STATUS.succeeded);
  else if (code) narrow(filter, { statuses: ['failed', 'cancelled'], reasonCode: code });
  const parent = query.parent_run_id;
  if (parent !== undefined && !isRunId(parent)) {
    filter.parent_run_id = await ownRunId(ctx, caller, parent).catch((error: unknown) => {
      if (error instanceof MurmurError && error.kind === 'not_found') return parent;
      throw error;
    });
  }
  return filter;
}

/** Leaves the runs that match both. */
function narrow(filter: RunFilter, more: RunFilter): void {
  const clash = filter.waiting === true && more.waiting === false;
  const allowed = (status: RunStatus): boolean =>
    !clash && (filter.statuses?.includes(status) ?? true);
  Object.assign(filter, more, { statuses: more.statuses!.filter(allowed) });
}
