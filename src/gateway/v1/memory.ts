// Reading memory. The first three routes are those of the Agent Harness API.
import { Type } from '@sinclair/typebox';
import { embeddingOf } from '../../knowledge/memory/embeddings/read.js';
import type { MemoryStatus } from '../../knowledge/memory/item.js';
import { findItem, itemNotFound, listItems, pagesOfItems } from '../../knowledge/memory/read.js';
import type { MemoryScope } from '../../knowledge/memory/scope.js';
import { searchMemory } from '../../knowledge/memory/search.js';
import { ignoreIfGone } from '../../runs/core/change.js';
import { ownRunId } from '../../runs/core/own-run.js';
import type { Caller } from '../../tenants/caller.js';
import { route, RUNNER } from '../route.js';
import { Count, label, Offset } from '../schemas.js';
import { sendExport } from './memory-export.js';
import { Filters, FoundItem, Item, ItemWithEmbedding, shownItem } from './memory-schemas.js';

const within = (most: number, given: number): number => Math.min(Math.max(given, 1), most);
const limitOf = (most: number, usual: number): ReturnType<typeof Type.Integer> =>
  Type.Integer({ default: usual, description: `Brought within 1 to ${most}.` });

export const memoryRoutes = [
  route({
    name: 'listMemoryItems',
    method: 'GET',
    path: '/v1/memory/items',
    access: RUNNER,
    summary: 'List memory items, newest first',
    query: Type.Object({
      ...Filters,
      run_id: Type.Optional(label('Only what this run left.')),
      limit: Type.Optional(limitOf(200, 50)),
      offset: Type.Optional(Offset),
    }),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: { 200: Type.Object({ items: Type.Array(Item), limit: Count, offset: Count }) },
    async handle({ ctx, caller, query }) {
      const page = { limit: within(200, query.limit ?? 50), offset: query.offset ?? 0 };
      // It may be an alias, or the id of a run that retention has taken.
      const named = query.run_id;
      const runId = named && ((await ownRunId(ctx, caller, named).catch(ignoreIfGone)) ?? named);
      const items = await listItems(ctx.db, scopeOf(caller, query), { ...page, runId });
      return { status: 200, body: { items: items.map(shownItem), ...page } };
    },
  }),
  route({
    name: 'getMemoryItem',
    method: 'GET',
    path: '/v1/memory/items/:id',
    access: RUNNER,
    summary: 'Read a memory item',
    query: Type.Object({ ...Filters, include_embedding: Type.Optional(Type.Boolean()) }),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: { 200: ItemWithEmbedding },
    async handle({ ctx, caller, param, query }) {
      const item = await findItem(ctx.db, scopeOf(caller, query), param('id'));
      if (!item) throw itemNotFound();
      const embedding = query.include_embedding
        ? ((await embeddingOf(ctx, caller.publisherId, item.id)) ?? null)
        : undefined;
      return { status: 200, body: { ...shownItem(item), embedding } };
    },
  }),
  route({
    name: 'exportMemory',
    method: 'GET',
    path: '/v1/memory/export',
    access: RUNNER,
    summary: 'Export memory as a tree of Markdown files',
    query: Type.Object(Filters),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: {
      200: Type.Object({
        files: Type.Array(Type.Object({ path: Type.String(), content: Type.String() })),
      }),
    },
    handle: ({ ctx, caller, query, res }) =>
      sendExport(res, pagesOfItems(ctx.db, scopeOf(caller, query))),
  }),
  route({
    name: 'searchMemory',
    method: 'GET',
    path: '/v1/memory/search',
    access: RUNNER,
    summary: 'Search memory, best first; only active items, unless `status` says otherwise',
    query: Type.Object({
      q: Type.String({ minLength: 1, description: 'Words, or a question.' }),
      limit: Type.Optional(limitOf(100, 10)),
      ...Filters,
    }),
    invalidCode: 'QUERY_PARAMS_INVALID',
    replies: {
      200: Type.Object({
        items: Type.Array(FoundItem),
      }),
    },
    async handle({ ctx, caller, query }) {
      const scope = scopeOf(caller, { status: 'active', ...query });
      const items = await searchMemory(ctx, scope, query.q, within(100, query.limit ?? 10));
      return { status: 200, body: { items: items.map(shownItem) } };
    },
  }),
];

function scopeOf(
  { publisherId }: Caller,
  query: { status?: MemoryStatus; workspace_id?: string; subject_id?: string },
): MemoryScope {
  const { status, workspace_id: workspaceId, subject_id: subjectId } = query;
  return { publisherId, status, workspaceId, subjectId };
}
