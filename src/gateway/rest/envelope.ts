import { type TProperties, type TSchema, Type } from '@sinclair/typebox';
import type { Reply } from '../route.js';

export function ok(data: unknown, status = 200): Reply {
  return { status, body: { ok: true, data } };
}

/** The schema of a reply made by `ok`. */
export function Data(data: TSchema, beside: TProperties = {}): TSchema {
  return Type.Object({ ok: Type.Literal(true), data, ...beside });
}

export const Reminder = Type.Optional(
  Type.String({
    description: 'On the reply to a subcommand: what the publisher wants kept in mind.',
  }),
);

export const Failure = Type.Object(
  {
    ok: Type.Literal(false),
    errors: Type.Array(Type.String(), {
      minItems: 1,
      description: 'The first is a stable token, or `validation:<JSON Pointer>:<message>`.',
    }),
    message: Type.String({ description: 'What to do.' }),
    reminder: Reminder,
    data: Type.Optional(Type.Unknown()),
    accepted: Type.Optional(Type.Literal(false, { description: 'On the reply to a result.' })),
  },
  { title: 'Failure' },
);
