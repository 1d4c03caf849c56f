// Changing memory. It takes an admin token, since an active item steers agents.
import { Type } from '@sinclair/typebox';
import { deleteItem } from '../../knowledge/memory/forget.js';
import { editItem, saveItems } from '../../knowledge/memory/save.js';
import { ADMIN, route } from '../route.js';
import { Count } from '../schemas.js';
import { checkEdit, readNewItems } from './memory-bodies.js';
import { Item, ItemEdit, NewItems, OneNewItem, shownItem } from './memory-schemas.js';

const Many = Type.Object({
  items: Type.Optional(Type.Array(Item)),
  created: Count,
  updated: Count,
  unchanged: Count,
});

export const memoryChangeRoutes = [
  route({
    name: 'createMemoryItems',
    method: 'POST',
    path: '/v1/memory/items',
    access: ADMIN,
    summary: 'Add one memory item, or `{items}`: all of them or none',
    query: Type.Object({
      include_items: Type.Optional(
        Type.Boolean({ default: true, description: 'If false, `{items}` gets only the counts.' }),
      ),
    }),
    body: Type.Union([OneNewItem, NewItems]),
    rawBody: true,
    bodyLimits: ['inputBytes'],
    replies: { 200: [Item, Many], 201: [Item, Many] },
    async handle({ ctx, caller, query, bytes, res }) {
      const { given, isMany } = await ctx.inTurn(caller.publisherId, () =>
        readNewItems(bytes, ctx.settings.limits, res),
      );
      const withItems = !isMany || query.include_items !== false;
      const saved = await saveItems(ctx, caller, given, { withItems });
      const items = saved.items?.map(shownItem);
      return {
        status: saved.created > 0 ? 201 : 200,
        body: isMany ? { ...saved, items } : items![0],
      };
    },
  }),
  route({
    name: 'editMemoryItem',
    method: 'PATCH',
    path: '/v1/memory/items/:id',
    access: ADMIN,
    summary: 'Change, approve or archive a memory item; null unsets a field',
    body: ItemEdit,
    replies: { 200: Item },
    async handle({ ctx, caller, param, body }) {
      checkEdit(body);
      return { status: 200, body: shownItem(await editItem(ctx, caller, param('id'), body)) };
    },
  }),
  route({
    name: 'deleteMemoryItem',
    method: 'DELETE',
    path: '/v1/memory/items/:id',
    access: ADMIN,
    summary: 'Delete a memory item for good',
    replies: { 200: Type.Object({ id: Type.String(), deleted: Type.Literal(true) }) },
    async handle({ ctx, caller, param }) {
      await deleteItem(ctx, caller, param('id'));
      return { status: 200, body: { id: param('id'), deleted: true } };
    },
  }),
];
