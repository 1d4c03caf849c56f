// All kinds of configuration at once.
import { type TSchema, Type } from '@sinclair/typebox';
import { listPipelines } from '../../catalog/list.js';
import { type Entry, loadEntries, shownEntry } from '../../config/entries.js';
import type { Fields, Kind } from '../../config/kinds/kind.js';
import {
  KINDS_AND_SECTIONS,
  SECTIONS,
  sectionSchema,
  sectionSubmission,
} from '../../config/kinds/sections.js';
import { KINDS, requestSchema } from '../../config/kinds/table.js';
import { ADAPTERS } from '../../config/model.js';
import { OUTCOMES, saveEntries } from '../../config/save.js';
import { BUILT_IN_NAMES } from '../../pipeline/model/built-in-names.js';
import { ADMIN, route } from '../route.js';
import { anyObject, nullable, oneOf } from '../schemas.js';
import { shownSchema } from './config.js';
import { RequestId } from './record.js';

function byKind<Value>(valueOf: (kind: Kind) => Value, kinds = KINDS): Record<string, Value> {
  return Object.fromEntries(kinds.map((kind) => [kind.name, valueOf(kind)]));
}

function ofKind(entries: Entry[], { name }: Kind): Fields[] {
  return entries.filter(({ kind }) => kind === name).map(shownEntry);
}

const choiceSchema = (kind: Kind): TSchema => Type.Pick(shownSchema(kind), ['id', ...kind.brief]);

const Applied = Type.Object({
  kind: oneOf(KINDS_AND_SECTIONS.map(({ name }) => name)),
  outcome: oneOf(OUTCOMES),
  entry: anyObject('As it is now.'),
  dropped: Type.Array(Type.String(), {
    description: 'Secret fields that were removed, since the address that they were for changed.',
  }),
});

export const wholeConfigRoutes = [
  route({
    name: 'getConfig',
    method: 'GET',
    path: '/v1/config',
    access: ADMIN,
    summary: 'Read the entries of every kind',
    replies: {
      200: Type.Object({
        ...byKind((kind) => Type.Array(shownSchema(kind))),
        ...byKind((kind) => Type.Optional(kind.schema), SECTIONS),
        ...RequestId,
      }),
    },
    async handle({ ctx, caller, requestId }) {
      const entries = await loadEntries(ctx.db, caller.publisherId);
      const body = {
        ...byKind((kind) => ofKind(entries, kind)),
        ...byKind(({ name }) => entries.find(({ kind }) => kind === name)?.fields, SECTIONS),
        request_id: requestId,
      };
      return { status: 200, body };
    },
  }),
  route({
    name: 'applyConfig',
    method: 'POST',
    path: '/v1/config',
    access: ADMIN,
    summary: 'Create or replace entries of any kinds, all or none; others stay as they are',
    body: Type.Object(
      {
        ...byKind((kind) => {
          const list = Type.Array(requestSchema(kind, 'required'), { maxItems: kind.most });
          return Type.Optional(nullable(list));
        }),
        ...byKind((kind) => Type.Optional(nullable(sectionSchema(kind))), SECTIONS),
        request_id: Type.Optional(Type.Unknown({ readOnly: true, description: 'Ignored.' })),
      },
      { additionalProperties: false },
    ),
    bodyLimits: ['definitionBytes'],
    replies: { 200: Type.Object({ items: Type.Array(Applied), ...RequestId }) },
    refusals: [409],
    async handle({ ctx, caller, body, requestId }) {
      const lists = body as Record<string, Fields[] | null | undefined>;
      const submissions = KINDS.flatMap((kind) =>
        (lists[kind.name] ?? []).map((given, at) => {
          return { kind, id: given.id as string, given, at: `/${kind.name}/${at}` };
        }),
      );
      for (const kind of SECTIONS) {
        const given = (body as Record<string, Fields | null | undefined>)[kind.name];
        if (given) submissions.push(sectionSubmission(kind, given, `/${kind.name}`));
      }
      const items = (await saveEntries(ctx, caller, submissions)).map((saved) => {
        return { ...saved, kind: saved.entry.kind, entry: shownEntry(saved.entry) };
      });
      return { status: 200, body: { items, request_id: requestId } };
    },
  }),
  route({
    name: 'getCapabilities',
    method: 'GET',
    path: '/v1/capabilities',
    access: ADMIN,
    summary: 'What there is to choose from',
    replies: {
      200: Type.Object({
        kinds: Type.Array(Type.String(), { description: 'Each is served at /v1/config/<kind>.' }),
        adapters: Type.Array(oneOf(ADAPTERS)),
        ...byKind((kind) => Type.Array(choiceSchema(kind))),
        pipelines: Type.Array(Type.Object({ id: Type.String(), built_in: Type.Boolean() })),
        ...RequestId,
      }),
    },
    async handle({ ctx, caller, requestId }) {
      const entries = await loadEntries(ctx.db, caller.publisherId);
      const registered = await listPipelines(ctx, caller, true);
      const builtIn = BUILT_IN_NAMES.filter((name) => !registered.some(({ id }) => id === name));
      const body = {
        kinds: KINDS.map(({ name }) => name),
        adapters: ADAPTERS,
        ...byKind((kind) =>
          ofKind(entries, kind).map((entry) =>
            Object.fromEntries(['id', ...kind.brief].map((name) => [name, entry[name]])),
          ),
        ),
        pipelines: [
          ...builtIn.map((id) => ({ id, built_in: true })),
          ...registered.flatMap(({ id, archived_at }) =>
            archived_at ? [] : { id, built_in: false },
          ),
        ],
        request_id: requestId,
      };
      return { status: 200, body };
    },
  }),
];
