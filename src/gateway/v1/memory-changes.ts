// Changing memory. It takes an admin token, since an active item steers agents.
import { type TObject, Type } from '@sinclair/typebox';
import { type Problem, validationError } from '../../base/errors.js';
import { isObject, pointerTo } from '../../base/pointer.js';
import { suggestion } from '../../base/wording.js';
import { faultsOf, type ItemChange, MOST, type NewItem } from '../../knowledge/memory/check.js';
import { deleteItem } from '../../knowledge/memory/forget.js';
import { editItem, saveItems } from '../../knowledge/memory/save.js';
import { MAX_PROBLEMS } from '../../pipeline/schema/errors.js';
import { checkBody, parseJson, problemsOf } from '../request.js';
import { ADMIN, route } from '../route.js';
import { Count } from '../schemas.js';
import { warnOfUnknownNames } from '../unknown-names.js';
import { Item, ItemEdit, NewItems, OneNewItem, shownItem } from './memory-schemas.js';

const Many = Type.Object({
  items: Type.Array(Item),
  created: Count,
  updated: Count,
  unchanged: Count,
});
const AnyItems = Type.Object({
  items: Type.Array(Type.Unknown(), { maxItems: MOST.itemsPerRequest }),
});

export const memoryChangeRoutes = [
  route({
    name: 'createMemoryItems',
    method: 'POST',
    path: '/v1/memory/items',
    access: ADMIN,
    summary: 'Add one memory item, or `{items}`: all of them or none',
    body: Type.Union([OneNewItem, NewItems]),
    rawBody: true,
    bodyLimits: ['inputBytes'],
    replies: { 200: [Item, Many], 201: [Item, Many] },
    async handle({ ctx, caller, bytes, res }) {
      const { value } = parseJson(bytes, ctx.settings.limits);
      const isMany = isObject(value) && 'items' in value;
      const given = isMany ? checkBody(AnyItems, value, bytes.length).items : [value];
      warnOfUnknownNames(res, 'field', isMany ? NewItems : OneNewItem, value);
      const beside = isMany ? misplaced(AnyItems, value, 'belongs in each item') : [];
      requireSound(OneNewItem, given, (at) => (isMany ? `/items/${at}` : ''), beside, bytes.length);
      const saved = await saveItems(ctx, caller, given as NewItem[]);
      const items = saved.items.map(shownItem);
      return {
        status: saved.created > 0 ? 201 : 200,
        body: isMany ? { ...saved, items } : items[0],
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
      requireSound(ItemEdit, [body], () => '');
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

function requireSound(
  schema: TObject,
  items: unknown[],
  placeOf: (at: number) => string,
  problems: Problem[] = [],
  bytes = 0,
): void {
  for (let at = 0; at < items.length && problems.length < MAX_PROBLEMS; at++) {
    const item = items[at] as ItemChange;
    const found = problemsOf(schema, item, bytes);
    if (found.length === 0) found.push(...misplaced(schema, item, 'is unknown'), ...faultsOf(item));
    problems.push(...found.map((it) => ({ ...it, pointer: placeOf(at) + it.pointer })));
  }
  if (problems.length > 0) throw validationError(problems, 'Nothing was stored.');
}

const LIMITING = ['workspace_id', 'subject_id', 'pipeline_ids', 'status'];

/**
 * Other unknown fields only get a warning. One that was meant to limit who sees an item is refused,
 * since without it every agent would.
 */
function misplaced(schema: TObject, fields: object, fault: string): Problem[] {
  const unknown = Object.keys(fields).filter((name) => !Object.hasOwn(schema.properties, name));
  return unknown.slice(0, MAX_PROBLEMS).flatMap((name) => {
    const hint = LIMITING.includes(name) ? '' : suggestion(name, LIMITING);
    const limits = hint || LIMITING.includes(name);
    return limits ? [{ pointer: pointerTo([name]), message: fault + hint }] : [];
  });
}
