import { Type } from '@sinclair/typebox';
import { deleteRun, deleteRunsOfSubject } from '../../runs/deletion/delete.js';
import { ADMIN, route } from '../route.js';
import { Count, label } from '../schemas.js';
import { RequestId } from './record.js';

export const deletionRoutes = [
  route({
    name: 'deleteRun',
    method: 'DELETE',
    path: '/v1/runs/:id',
    access: ADMIN,
    summary: 'Delete a run for good, cancelling it first if it has not ended',
    replies: { 200: Type.Object({ id: Type.String(), deleted: Type.Literal(true), ...RequestId }) },
    async handle({ ctx, caller, param, requestId }) {
      const id = await deleteRun(ctx, caller, param('id'));
      return { status: 200, body: { id, deleted: true, request_id: requestId } };
    },
  }),
  route({
    name: 'deleteRunsOfSubject',
    method: 'DELETE',
    path: '/v1/runs',
    access: ADMIN,
    summary: 'Delete all runs and memory items of a subject for good',
    // Closed, since a filter of the list that was ignored here would delete more than was meant.
    query: Type.Object({ subject_id: label() }, { additionalProperties: false }),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: {
      200: Type.Object({
        deleted_runs: Count,
        deleted_memory_items: Type.Optional(Type.Integer({ description: 'Left out if none.' })),
        has_more: Type.Boolean({ description: 'Some are left: send the request again.' }),
        ...RequestId,
      }),
    },
    async handle({ ctx, caller, query, requestId }) {
      const { deleted, items, more } = await deleteRunsOfSubject(ctx, caller, query.subject_id);
      return {
        status: 200,
        body: {
          deleted_runs: deleted,
          deleted_memory_items: items || undefined,
          has_more: more,
          request_id: requestId,
        },
      };
    },
  }),
];
