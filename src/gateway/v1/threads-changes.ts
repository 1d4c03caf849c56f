import { Type } from '@sinclair/typebox';
import { cancelThread } from '../../threads/cancel.js';
import { createThread, hideThread, renameThread } from '../../threads/store/change.js';
import { CHILD_STRATEGIES, deleteThread } from '../../threads/store/delete.js';
import { CHAT, type Route, route, RUNNER } from '../route.js';
import { label, nullable, oneOf } from '../schemas.js';
import { RequestId } from './record.js';
import { optional } from './start-schemas.js';
import { threadRefOf, ThreadReply, threadReply, Title, Whose } from './threads-schemas.js';

/** Each protocol has this under its own prefix. */
export function stopRoute(name: string, path: string): Route {
  return route({
    name,
    method: 'POST',
    path,
    access: CHAT,
    summary: "Cancel those of a thread's runs that have not ended",
    query: Type.Object(Whose),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: {
      202: Type.Object({
        status: Type.Literal('cancel_requested'),
        thread_id: Type.String(),
        run_ids: Type.Array(Type.String(), { description: 'Those that had not ended, if any.' }),
        ...RequestId,
      }),
    },
    refusals: [409],
    async handle(call) {
      const ref = threadRefOf(call);
      const run_ids = await cancelThread(call.ctx, call.caller, ref);
      const body = { status: 'cancel_requested', thread_id: ref.id, run_ids };
      return { status: 202, body: { ...body, request_id: call.requestId } };
    },
  });
}

export const threadChangeRoutes = [
  route({
    name: 'createThread',
    method: 'POST',
    path: '/v1/threads',
    access: RUNNER,
    summary: 'Make an empty thread; a run makes its own if need be',
    query: Type.Object(Whose),
    body: Type.Object({
      title: optional(Title),
      subject_id: optional(label("By default its parent's.")),
      resource_id: optional(label()),
      parent_thread_id: optional(label()),
    }),
    replies: { 201: ThreadReply },
    refusals: [404, 409],
    async handle({ ctx, caller, query, body, requestId }) {
      const thread = await createThread(ctx, caller, {
        title: body.title ?? undefined,
        subjectId: body.subject_id ?? query.subject_id,
        resourceId: body.resource_id ?? undefined,
        parentThreadId: body.parent_thread_id ?? undefined,
      });
      return { status: 201, body: threadReply(thread, requestId) };
    },
  }),
  route({
    name: 'renameThread',
    method: 'PATCH',
    path: '/v1/threads/:id',
    access: CHAT,
    summary: 'Rename a thread',
    query: Type.Object(Whose),
    body: Type.Object({ title: nullable(Title) }),
    replies: { 200: ThreadReply },
    refusals: [409],
    async handle(call) {
      const thread = await renameThread(call.ctx, call.caller, threadRefOf(call), call.body.title);
      return { status: 200, body: threadReply(thread, call.requestId) };
    },
  }),
  stopRoute('cancelThread', '/v1/threads/:id/cancel'),
  stopRoute('interruptThread', '/v1/threads/:id/interrupt'),
  route({
    name: 'deleteThread',
    method: 'DELETE',
    path: '/v1/threads/:id',
    // As only an admin may delete a run.
    access: ['admin', 'chat'],
    summary: "Delete a thread and its runs for good; a chat token's request only hides it",
    query: Type.Object({
      ...Whose,
      child_strategy: Type.Optional(oneOf(CHILD_STRATEGIES, { default: 'detach' })),
    }),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: { 204: null },
    refusals: [409],
    async handle(call) {
      const { ctx, caller, query, res } = call;
      if (caller.chat) await hideThread(ctx, caller, threadRefOf(call));
      else await deleteThread(ctx, caller, threadRefOf(call), query.child_strategy);
      res.status(204).end();
      return undefined;
    },
  }),
];
