import { once } from 'node:events';
import { Type } from '@sinclair/typebox';
import { toJson } from '../../base/json-text.js';
import { EVENT_TYPES, readEvents } from '../../runs/core/events.js';
import { ownRunId } from '../../runs/core/own-run.js';
import { followEvents } from '../../runs/views/follow.js';
import { dataLine } from '../event-stream.js';
import { checkFields } from '../request.js';
import { type Call, route, RUNNER } from '../route.js';
import { anyObject, Count, oneOf, Time } from '../schemas.js';
import { RequestId } from './record.js';

export const EVENT_STREAM = 'text/event-stream';

// A reader that takes no page in this time is dropped. It loses nothing: it can resume.
export const STALLED_READER_MS = 120_000;

const Cursor = Type.Optional(
  Type.Integer({ minimum: 0, maximum: 2 ** 53 - 1, description: 'The last `seq` that you have.' }),
);
export const StreamHeaders = Type.Object({ 'last-event-id': Cursor });

const Event = Type.Object(
  {
    seq: Type.Integer({ minimum: 1 }),
    type: oneOf(EVENT_TYPES),
    timestamp: Time,
    payload: Type.Object({ redacted: Type.Boolean(), value: anyObject() }),
  },
  { title: 'Event' },
);

export const eventRoutes = [
  route({
    name: 'listEvents',
    method: 'GET',
    path: '/v1/runs/:id/events',
    access: RUNNER,
    summary: "Read a page of a run's events",
    query: Type.Object({
      cursor: Cursor,
      limit: Type.Optional(Type.Integer({ minimum: 1, maximum: 200, default: 100 })),
    }),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: { 200: Type.Object({ events: Type.Array(Event), next_cursor: Count, ...RequestId }) },
    async handle({ ctx, caller, param, query: { cursor = 0, limit = 100 }, requestId }) {
      const runId = await ownRunId(ctx, caller, param('id'));
      const { events } = await readEvents(ctx.db, runId, cursor, limit);
      const next_cursor = events.at(-1)?.seq ?? cursor;
      return { status: 200, body: { events, next_cursor, request_id: requestId } };
    },
  }),
  route({
    name: 'streamEvents',
    method: 'GET',
    path: '/v1/runs/:id/events/stream',
    access: RUNNER,
    summary: "Follow a run's events as they happen, until its last",
    query: Type.Object({ cursor: Cursor }),
    headers: StreamHeaders,
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: { 200: EVENT_STREAM, 204: null },
    async handle(call) {
      const { ctx, caller, param, query, res } = call;
      const runId = await ownRunId(ctx, caller, param('id'));
      // An EventSource reconnects to the same URL, so the header is newer than the cursor.
      const resumeAt = lastEventId(call);
      if (resumeAt !== undefined && (await readEvents(ctx.db, runId, resumeAt, 0)).last) {
        // It also reconnects after every end of a stream, unless it gets a 204.
        return void res.writeHead(204).end();
      }
      return streamEvents(call, runId, resumeAt ?? query.cursor ?? 0);
    },
  }),
];

export function lastEventId({ req }: Call): number | undefined {
  return checkFields(StreamHeaders, req.headers)['last-event-id'];
}

export async function streamEvents(
  { ctx, caller, req, res }: Call,
  runId: string,
  cursor: number,
): Promise<undefined> {
  res.writeHead(200, {
    'content-type': EVENT_STREAM,
    'cache-control': 'no-store',
    'x-accel-buffering': 'no',
    'x-murmur-run-id': runId,
  });
  res.flushHeaders();
  const stop = new AbortController();
  const end = (): void => stop.abort();
  res.once('close', end);
  ctx.closing.addEventListener('abort', end);
  if (req.method === 'HEAD' || res.destroyed || ctx.closing.aborted) end();
  try {
    for await (const events of followEvents(ctx, caller, runId, cursor, stop.signal)) {
      const text = events.map(
        (event) => `id: ${event.seq}\nevent: run_event\n${dataLine(toJson(event))}\n`,
      );
      if (res.write(text.join('') || ': keep-alive\n\n')) continue;
      const stalled = setTimeout(end, STALLED_READER_MS);
      await once(res, 'drain', { signal: stop.signal }).catch(() => res.destroy());
      clearTimeout(stalled);
    }
  } finally {
    ctx.closing.removeEventListener('abort', end);
  }
  res.end();
}
