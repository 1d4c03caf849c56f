// Open questions across runs: all that an approver can read.
import { Type } from '@sinclair/typebox';
import { REJECTIONS } from '../../runs/views/inbox-items.js';
import { getInboxItem, listInbox, MAX_COUNTED } from '../../runs/views/inbox.js';
import { Awaiting } from '../progress.js';
import { APPROVER, route } from '../route.js';
import { Count, label, nullable, oneOf, Time, truncated } from '../schemas.js';
import { RequestId } from './record.js';

const Previous = Type.Object(
  {
    revision: Count,
    input: Type.Optional(Type.Unknown()),
    sent_back_by: Type.String({ description: 'A subtask: this gate, a later one, or a judge.' }),
    comment: Type.Optional(Type.String({ description: 'Of the person who sent it back.' })),
    truncated: truncated('For its size, `input` or `comment` is left out.'),
  },
  { description: 'What this gate last showed, before the work was sent back.' },
);

const Item = {
  run_id: Type.String(),
  pipeline_id: Type.String(),
  opened_at: Time,
  ...Awaiting.items.properties,
  result_keys: Type.Optional(
    Type.Array(Type.String(), { description: "Of a gate's `input`: other subtasks' results." }),
  ),
  element_key: Type.Optional(Type.String({ description: "Of a gate's `input`: its element." })),
  on_reject: oneOf(REJECTIONS, { description: 'What a rejection would do.' }),
  redos_left: Type.Optional(Type.Integer({ description: 'On an approval gate with `redo`.' })),
  previous: Type.Optional(Previous),
};

export const inboxRoutes = [
  route({
    name: 'listDecisions',
    method: 'GET',
    path: '/v1/decisions',
    access: APPROVER,
    summary: 'List the open gates and asks of all runs, oldest first',
    query: Type.Object({
      pipeline_id: Type.Optional(label()),
      run_id: Type.Optional(label()),
      subtask_id: Type.Optional(label('One with steps stands for its steps.')),
      kind: Type.Optional(Awaiting.items.properties.kind),
      limit: Type.Optional(Type.Integer({ minimum: 1, maximum: 200, default: 50 })),
      cursor: Type.Optional(
        label('A `next_cursor`. It keeps its place as questions open and close.'),
      ),
    }),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: {
      200: Type.Object({
        items: Type.Array(Type.Object(Item)),
        total: Type.Integer({ description: `Of all that match, up to ${MAX_COUNTED}.` }),
        total_capped: Type.Boolean({ description: 'There are more than `total`.' }),
        next_cursor: nullable(Type.String()),
        ...RequestId,
      }),
    },
    async handle({ ctx, caller, query, requestId }) {
      const { pipeline_id, run_id, subtask_id, kind, limit = 50, cursor } = query;
      const wanted = { pipeline_id, run_id, subtask_id, kind, limit, cursor };
      const page = await listInbox(ctx, caller, wanted);
      return { status: 200, body: { ...page, request_id: requestId } };
    },
  }),
  route({
    name: 'getDecision',
    method: 'GET',
    path: '/v1/decisions/:id',
    access: APPROVER,
    summary: 'Read an open gate or ask by its `target_id`, with nothing left out',
    replies: { 200: Type.Object({ ...Item, ...RequestId }) },
    async handle({ ctx, caller, param, requestId }) {
      const item = await getInboxItem(ctx, caller, param('id'));
      return { status: 200, body: { ...item, request_id: requestId } };
    },
  }),
];
