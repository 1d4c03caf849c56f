// Generators write several dialects. The engine is given one: 2020-12, without its traps for Ajv.
import { isObject } from '../../base/pointer.js';
import type { Draft, SchemaObject } from './dialect.js';

/** Rewrites one schema in place, and leaves those inside it alone. */
export function adaptForAjv(schema: SchemaObject, draft: Draft): SchemaObject {
  moderniseBounds(schema);
  if (Array.isArray(schema.items)) {
    schema.prefixItems = schema.items;
    schema.items = schema.additionalItems;
    if (schema.items === undefined) delete schema.items;
  }
  dropEmptyTuple(schema);
  // Only since 2020-12 do the items that `contains` finds count for `unevaluatedItems`.
  if (draft === '2019-09' && schema.contains !== undefined) schema.containsEvaluates = false;
  if (schema.nullable === true) allowNull(schema);
  delete schema.nullable;
  for (const [keyword, value] of Object.entries(schema)) {
    const isCount = /^(min|max)[A-Z]/.test(keyword);
    if (isCount && typeof value === 'bigint') schema[keyword] = Number(value);
  }
  // Ajv passes over a property of this name.
  if (isObject(schema.properties) && Object.hasOwn(schema.properties, '__proto__')) {
    const others = schema.patternProperties as object | undefined;
    schema.patternProperties = { ...others, '^__proto__$': schema.properties['__proto__'] };
  }
  return schema;
}

/** OpenAPI 3.0 writes `minimum: 0, exclusiveMinimum: true` for `exclusiveMinimum: 0`. */
export function moderniseBounds(schema: SchemaObject): void {
  for (const [flag, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ] as const) {
    const hasBound = ['number', 'bigint'].includes(typeof schema[bound]);
    if (schema[flag] === true && hasBound) schema[flag] = schema[bound];
    else if (schema[flag] === false) delete schema[flag];
  }
}

/** For a tuple of no items, generators write an empty list where the drafts allow none. */
export function dropEmptyTuple(schema: SchemaObject): void {
  const isEmpty = (list: unknown): boolean => Array.isArray(list) && list.length === 0;
  const { prefixItems, items, maxItems } = schema;
  if (isEmpty(prefixItems)) delete schema.prefixItems;
  if (isEmpty(items) || (maxItems === 0 && isObject(items) && isEmpty(items.anyOf))) {
    delete schema.items;
  }
}

function allowNull(schema: SchemaObject): void {
  if (schema.type !== undefined) schema.type = [...new Set([schema.type, 'null'].flat())];
  const unlessNull: SchemaObject = {};
  for (const keyword of ['$ref', 'allOf', 'anyOf', 'oneOf', 'enum', 'const']) {
    if (!Object.hasOwn(schema, keyword)) continue;
    unlessNull[keyword] = schema[keyword];
    delete schema[keyword];
  }
  if (Object.keys(unlessNull).length > 0) schema.anyOf = [unlessNull, { type: 'null' }];
}
