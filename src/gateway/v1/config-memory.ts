// The `memory` section of the configuration, and how embedding under it is going.
import { Type } from '@sinclair/typebox';
import { deleteEntry } from '../../config/delete.js';
import { memory } from '../../config/kinds/memory.js';
import { sectionSchema, sectionSubmission } from '../../config/kinds/sections.js';
import { saveEntries } from '../../config/save.js';
import { embeddingProgress } from '../../knowledge/memory/embeddings/read.js';
import { ADMIN, type Call, type Reply, route } from '../route.js';
import { Count, nullable, Time } from '../schemas.js';
import { RequestId } from './record.js';

const path = '/v1/config/memory';

const Fault = Type.Object(
  { code: Type.String(), message: Type.String(), at: Time },
  { description: 'The latest since the configuration changed, of an item or of a search.' },
);

const Shown = Type.Object({
  embedding_model_id: nullable(Type.String()),
  embeddings: nullable(
    Type.Object({
      embedded: Count,
      waiting: Count,
      refused: { ...Count, description: 'The provider would not take them. They are tried again.' },
      last_fault: nullable(Fault),
    }),
  ),
  ...RequestId,
});

async function show({ ctx, caller, requestId }: Call): Promise<Reply> {
  const progress = await embeddingProgress(ctx, caller.publisherId);
  const body = { embedding_model_id: null, embeddings: null, ...progress, request_id: requestId };
  return { status: 200, body };
}

export const memoryConfigRoutes = [
  route({
    name: 'getMemoryConfig',
    method: 'GET',
    path,
    access: ADMIN,
    summary: 'Read which model embeds memory, and how far it has got',
    replies: { 200: Shown },
    handle: show,
  }),
  route({
    name: 'putMemoryConfig',
    method: 'PUT',
    path,
    access: ADMIN,
    summary: 'Set the model that embeds memory',
    body: Type.Object(
      {
        ...sectionSchema(memory).properties,
        embeddings: Type.Optional(Type.Unknown({ readOnly: true, description: 'Ignored.' })),
      },
      { additionalProperties: false },
    ),
    replies: { 200: Shown },
    async handle(call) {
      await saveEntries(call.ctx, call.caller, [sectionSubmission(memory, call.body, '')]);
      return show(call);
    },
  }),
  route({
    name: 'deleteMemoryConfig',
    method: 'DELETE',
    path,
    access: ADMIN,
    summary: 'Search memory by words alone, and delete its vectors',
    replies: { 200: Type.Object({ status: Type.Literal('deleted'), ...RequestId }) },
    refusals: [404],
    async handle({ ctx, caller, requestId }) {
      await deleteEntry(ctx, caller, memory, memory.name);
      return { status: 200, body: { status: 'deleted', request_id: requestId } };
    },
  }),
];
