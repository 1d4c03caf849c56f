import { type Static, Type } from '@sinclair/typebox';
import { eventStatus } from '../../runs/core/events.js';
import { type ListedThread, listThreads } from '../../threads/store/list.js';
import { messagesOf } from '../../threads/store/messages.js';
import { getThread } from '../../threads/store/threads.js';
import { type Call, CHAT, type Reply, route } from '../route.js';
import { Count, label, Offset, oneOf } from '../schemas.js';
import {
  Listed,
  ListQuery,
  Paged,
  Paging,
  threadFields,
  ThreadMessage,
  threadRefOf,
  ThreadReply,
  threadReply,
  ThreadSummary,
  Whose,
} from './threads-schemas.js';

const pageSize = (limit = 50): number => Math.min(Math.max(limit, 1), 200);

async function listReply(
  { ctx, caller, query, requestId }: Call<Static<typeof ListQuery>>,
  itemOf: (thread: ListedThread) => unknown,
): Promise<Reply> {
  const {
    subject_id: subjectId,
    resource_id: resourceId,
    parent_thread_id: parentThreadId,
  } = query;
  const filter = { subjectId, resourceId, parentThreadId, root: query.root };
  const limit = pageSize(query.limit);
  const page = await listThreads(ctx, caller, filter, { ...query, limit });
  const { threads, offset, total, nextCursor } = page;
  const more = { has_more: nextCursor !== undefined, next_cursor: nextCursor ?? null };
  const body = { items: threads.map(itemOf), offset, limit, total, ...more, request_id: requestId };
  return { status: 200, body };
}

export const threadRoutes = [
  route({
    name: 'listThreads',
    method: 'GET',
    path: '/v1/threads',
    access: CHAT,
    summary: 'List the ids of threads, the most recently active first',
    query: ListQuery,
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: { 200: Type.Object({ items: Type.Array(Type.String()), ...Listed }) },
    refusals: [409],
    handle: (call) => listReply(call, ({ id }) => id),
  }),
  route({
    name: 'listThreadSummaries',
    method: 'GET',
    path: '/v1/threads/summaries',
    access: CHAT,
    summary: 'List threads with their titles and latest runs',
    query: ListQuery,
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: { 200: Type.Object({ items: Type.Array(ThreadSummary), ...Listed }) },
    refusals: [409],
    handle: (call) =>
      listReply(call, (thread) => ({
        ...threadFields(thread),
        run_id: thread.latest?.runId ?? null,
        agent_id: thread.latest?.pipelineId ?? null,
        status: thread.latest && eventStatus(thread.latest.status),
      })),
  }),
  route({
    name: 'getThread',
    method: 'GET',
    path: '/v1/threads/:id',
    access: CHAT,
    summary: 'Read a thread',
    query: Type.Object(Whose),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: { 200: ThreadReply },
    refusals: [409],
    async handle(call) {
      const thread = await getThread(call.ctx, call.caller, threadRefOf(call));
      return { status: 200, body: threadReply(thread, call.requestId) };
    },
  }),
  route({
    name: 'listThreadMessages',
    method: 'GET',
    path: '/v1/threads/:id/messages',
    access: CHAT,
    summary: 'List what was said in a thread',
    query: Type.Object({
      ...Whose,
      run_id: Type.Optional(label('Only the messages of this run.')),
      order: Type.Optional(oneOf(['asc', 'desc'], { default: 'asc' })),
      after: Type.Optional({ ...Offset, description: 'Only those with a higher `seq`.' }),
      before: Type.Optional({ ...Offset, description: 'Only those with a lower `seq`.' }),
      ...Paging,
    }),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: { 200: Type.Object({ messages: Type.Array(ThreadMessage), total: Count, ...Paged }) },
    refusals: [409],
    async handle(call) {
      const { ctx, caller, query, requestId } = call;
      const asked = { ...query, runId: query.run_id, limit: pageSize(query.limit) };
      const { total, nextCursor, ...page } = await messagesOf(
        ctx,
        caller,
        threadRefOf(call),
        asked,
      );
      const messages = page.messages.map(({ runId, createdAt, ...message }) => ({
        ...message,
        run_id: runId,
        created_at: createdAt.getTime(),
      }));
      const more = { has_more: nextCursor !== undefined, next_cursor: nextCursor ?? null };
      return { status: 200, body: { messages, total, ...more, request_id: requestId } };
    },
  }),
];
