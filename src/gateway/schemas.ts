// The parts that the routes' schemas are made of.
import {
  type Static,
  type SchemaOptions,
  type TLiteral,
  type TOptional,
  type TSchema,
  type TString,
  type TUnsafe,
  Type,
} from '@sinclair/typebox';
import { DURATION_PATTERN } from '../base/duration.js';

export function oneOf<const Value extends string>(
  values: readonly Value[],
  options?: SchemaOptions,
): TUnsafe<Value> {
  return Type.Unsafe<Value>({ type: 'string', enum: values, ...options });
}

export function nullable<Schema extends TSchema>(schema: Schema): TUnsafe<Static<Schema> | null> {
  const { description } = schema;
  return Type.Unsafe<Static<Schema> | null>({ description, anyOf: [schema, { type: 'null' }] });
}

/** An id or a name of the publisher's choosing, which must survive a text column unchanged. */
export function label(description?: string): TString {
  const pattern = '^[^\\u0000-\\u001f\\u007f]*$';
  return Type.String({ minLength: 1, maxLength: 255, pattern, description });
}

export function anyObject(description?: string): TUnsafe<Record<string, unknown>> {
  return Type.Unsafe<Record<string, unknown>>({ type: 'object', description });
}

/** Present only where a reply leaves something out. */
export function truncated(description: string): TOptional<TLiteral<true>> {
  return Type.Optional(Type.Literal(true, { description }));
}

export const Time = Type.String({ format: 'date-time' });
export const Count = Type.Integer({ minimum: 0 });
export const Offset = Type.Integer({
  minimum: 0,
  maximum: 2 ** 31 - 1,
  description: 'Rows to skip.',
});

export const Lifetime = Type.Unsafe<string | number>({
  description: 'A duration such as 30m or 7d, or a number of seconds: from 1s to 3650d.',
  type: ['string', 'integer'],
  pattern: DURATION_PATTERN,
  minimum: 1,
  maximum: 3650 * 86_400,
});
