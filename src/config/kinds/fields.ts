// The parts that the kinds' schemas are made of.
import {
  type SchemaOptions,
  type Static,
  type TInteger,
  type TOptional,
  type TSchema,
  type TString,
  type TUnsafe,
  Type,
} from '@sinclair/typebox';
import { AGENT_NAME_PATTERN, MAX_AGENT_NAME_LENGTH } from '../../tenants/agent.js';

/** The id of any entry. An agent's is also its name, so all keep to the rules of those. */
export function entryId(description?: string): TString {
  return Type.String({
    pattern: AGENT_NAME_PATTERN,
    maxLength: MAX_AGENT_NAME_LENGTH,
    description,
  });
}

/** A field that may be left out or null. */
export function optional<Schema extends TSchema>(
  schema: Schema,
  options: SchemaOptions,
): TOptional<TUnsafe<Static<Schema> | null>> {
  const anyOf = [schema, { type: 'null' }];
  return Type.Optional(Type.Unsafe<Static<Schema> | null>({ ...options, anyOf }));
}

export function upTo(maximum: number): TInteger {
  return Type.Integer({ minimum: 1, maximum });
}

export const TokenCount = upTo(1e12);
export const Concurrency = upTo(10_000);
