// For a run with more open questions than its record lists.
import { Type } from '@sinclair/typebox';
import { approveAll } from '../../runs/decisions/approve-all.js';
import { questionPage } from '../../runs/views/awaiting.js';
import { Awaiting } from '../progress.js';
import { route, RUNNER } from '../route.js';
import { Count, label, nullable } from '../schemas.js';
import { RequestId } from './record.js';
import { optional } from './start-schemas.js';

const SubtaskId = label('Only those of this subtask, or of its steps.');

export const questionRoutes = [
  route({
    name: 'listQuestions',
    method: 'GET',
    path: '/v1/runs/:id/awaiting',
    access: RUNNER,
    summary: "Read a page of a run's open gates and asks, in the order of their tasks",
    query: Type.Object({
      subtask_id: Type.Optional(SubtaskId),
      limit: Type.Optional(Type.Integer({ minimum: 1, maximum: 1000, default: 100 })),
      cursor: Type.Optional(
        label('A `next_cursor`. It keeps its place as questions are answered.'),
      ),
    }),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: {
      200: Type.Object({
        items: Type.Array(Awaiting.items),
        total: Count,
        next_cursor: nullable(Type.String()),
        ...RequestId,
      }),
    },
    async handle({ ctx, caller, param, query, requestId }) {
      const { subtask_id: subtask, limit = 100, cursor } = query;
      const page = await questionPage(ctx, caller, param('id'), { subtask, limit, cursor });
      return { status: 200, body: { ...page, request_id: requestId } };
    },
  }),
  route({
    name: 'approveAll',
    method: 'POST',
    path: '/v1/runs/:id/approve-all',
    access: RUNNER,
    summary: 'Approve the approval gates that are open, 500 to a request',
    body: Type.Object({
      subtask_id: optional(SubtaskId),
      comment: optional(Type.String({ description: 'Recorded with each approval.' })),
      cursor: optional(
        label('A `next_cursor`. Gates that opened after the first request are left open.'),
      ),
    }),
    invalidCode: 'SIGNAL_PAYLOAD_INVALID',
    replies: {
      200: Type.Object({
        approved: Count,
        left: Type.Object(
          { approvals: Count, inputs: Count, asks: Count },
          { description: 'The questions that are still open, by kind.' },
        ),
        next_cursor: nullable(Type.String({ description: 'Send the request again with it.' })),
        ...RequestId,
      }),
    },
    refusals: [409],
    async handle({ ctx, caller, param, body, requestId }) {
      const batch = await approveAll(ctx, caller, param('id'), {
        subtask: body.subtask_id ?? undefined,
        comment: body.comment ?? undefined,
        cursor: body.cursor ?? undefined,
      });
      return { status: 200, body: { ...batch, request_id: requestId } };
    },
  }),
];
