// The routes of each kind of configuration.
import { type TObject, Type } from '@sinclair/typebox';
import { invalidField } from '../../base/errors.js';
import { deleteEntry } from '../../config/delete.js';
import { getEntry, loadEntries, shownEntry } from '../../config/entries.js';
import type { Fields, Kind } from '../../config/kinds/kind.js';
import { KINDS, requestSchema } from '../../config/kinds/table.js';
import { saveEntries } from '../../config/save.js';
import { checkBody } from '../request.js';
import { ADMIN, type Call, type Reply, type Route, route } from '../route.js';
import { anyObject, Time } from '../schemas.js';
import { serverToolsRoute } from './config-server-tools.js';
import { connectionTestRoutes } from './config-tests.js';
import { RequestId } from './record.js';

/** An entry as replies show it. */
export function shownSchema({ schema, secrets }: Kind): TObject {
  return Type.Object({
    id: Type.String(),
    ...Type.Omit(schema, secrets?.fields ?? []).properties,
    ...secrets?.hintSchema.properties,
    created_at: Time,
    updated_at: Time,
  });
}

function routesOf(kind: Kind): Route[] {
  const path = `/v1/config/${kind.name}`;
  const title = kind.singular.replace(/(?:^|\W)(\w)/g, (_, first: string) => first.toUpperCase());
  const Whole = requestSchema(kind, 'required');
  const Id = Type.Pick(Whole, ['id']);
  const One = Type.Object({ ...shownSchema(kind).properties, ...RequestId });
  const schemaReply = {
    status: 200,
    body: { $schema: 'https://json-schema.org/draft/2020-12/schema', title, ...Whole },
  };

  async function save(call: Call, id: string, onlyNew: boolean): Promise<Reply> {
    const submission = { kind, id, given: call.body as Fields, at: '' };
    const [saved] = await saveEntries(call.ctx, call.caller, [submission], { onlyNew });
    const body = { ...shownEntry(saved!.entry), request_id: call.requestId };
    return { status: saved!.outcome === 'created' ? 201 : 200, body };
  }

  return [
    route({
      name: `list${title}s`,
      method: 'GET',
      path,
      access: ADMIN,
      summary: `List the ${kind.name}`,
      replies: { 200: Type.Object({ items: Type.Array(shownSchema(kind)), ...RequestId }) },
      async handle({ ctx, caller, requestId }) {
        const entries = await loadEntries(ctx.db, caller.publisherId, { kind: kind.name });
        return { status: 200, body: { items: entries.map(shownEntry), request_id: requestId } };
      },
    }),
    route({
      name: `create${title}`,
      method: 'POST',
      path,
      access: ADMIN,
      summary: `Add to the ${kind.name}`,
      body: Whole,
      replies: { 201: One },
      refusals: [409],
      handle: (call) => save(call, (call.body as { id: string }).id, true),
    }),
    route({
      name: `get${title}Schema`,
      method: 'GET',
      path: `${path}/$schema`,
      access: ADMIN,
      summary: `The JSON Schema of ${kind.name}`,
      replies: { 200: anyObject() },
      handle: () => Promise.resolve(schemaReply),
    }),
    route({
      name: `get${title}`,
      method: 'GET',
      path: `${path}/:id`,
      access: ADMIN,
      summary: `Read one of the ${kind.name}`,
      replies: { 200: One },
      async handle({ ctx, caller, param, requestId }) {
        // A client that sends the dollar sign as %24 misses the route above.
        if (param('id') === '$schema') return schemaReply;
        const entry = await getEntry(ctx.db, caller.publisherId, kind, param('id'));
        return { status: 200, body: { ...shownEntry(entry), request_id: requestId } };
      },
    }),
    route({
      name: `put${title}`,
      method: 'PUT',
      path: `${path}/:id`,
      access: ADMIN,
      summary: `Create or replace one of the ${kind.name}`,
      body: requestSchema(kind, 'optional'),
      replies: { 200: One, 201: One },
      refusals: [409],
      async handle(call) {
        const id = call.param('id');
        checkBody(Id, { id }, 0);
        if ((call.body.id ?? id) === id) return save(call, id, false);
        throw invalidField('id', 'must be the same as in the path, or be left out');
      },
    }),
    route({
      name: `delete${title}`,
      method: 'DELETE',
      path: `${path}/:id`,
      access: ADMIN,
      summary: `Delete one of the ${kind.name}, unless it is in use`,
      replies: {
        200: Type.Object({ id: Type.String(), status: Type.Literal('deleted'), ...RequestId }),
      },
      refusals: [409],
      async handle({ ctx, caller, param, requestId }) {
        await deleteEntry(ctx, caller, kind, param('id'));
        return { status: 200, body: { id: param('id'), status: 'deleted', request_id: requestId } };
      },
    }),
  ];
}

export const configRoutes = [...KINDS.flatMap(routesOf), serverToolsRoute, ...connectionTestRoutes];
