import { isObject, type Path } from '../../base/pointer.js';
import type { Draft } from './engine.js';

export type SchemaObject = Record<string, unknown>;

/** Keywords whose value is a schema or a list of schemas. */
export const APPLYING_KEYWORDS = [
  ...['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else', 'contentSchema'],
  ...['items', 'prefixItems', 'additionalItems', 'unevaluatedItems', 'contains'],
  ...['additionalProperties', 'unevaluatedProperties', 'propertyNames'],
];

/** Keywords whose value maps names to schemas. */
export const NAMING_KEYWORDS = [
  ...['properties', 'patternProperties', 'dependentSchemas', 'dependencies'],
  ...['$defs', 'definitions'],
];

/** Undefined for a `$schema` that we do not implement. Draft-07 covers the two before it. */
export function draftOf({ $schema }: SchemaObject): Draft | undefined {
  if (typeof $schema !== 'string') return '2020-12';
  if (/json-schema\.org\/draft-0[467]\/schema#?$/.test($schema)) return 'draft-07';
  const current = /json-schema\.org\/(draft\/2020-12\/)?schema#?$|openapis\.org\/oas\/3\.[1-9]\//;
  return current.test($schema) ? '2020-12' : undefined;
}

/** Visits a schema and every schema in it, the inner ones first. */
export function eachSchema(
  schema: unknown,
  visit: (schema: SchemaObject, path: Path) => void,
  path: Path = [],
): void {
  if (!isObject(schema)) return;
  for (const [keyword, value] of Object.entries(schema)) {
    const applies = APPLYING_KEYWORDS.includes(keyword);
    if (applies ? Array.isArray(value) : NAMING_KEYWORDS.includes(keyword) && isObject(value)) {
      for (const [key, inner] of Object.entries(value as object)) {
        eachSchema(inner, visit, [...path, keyword, key]);
      }
    } else if (applies) eachSchema(value, visit, [...path, keyword]);
    else if (keyword === 'components' && isObject(value)) {
      // Where a schema cut from an OpenAPI document keeps what it refers to.
      for (const [key, inner] of Object.entries(isObject(value.schemas) ? value.schemas : {})) {
        eachSchema(inner, visit, [...path, keyword, 'schemas', key]);
      }
    }
  }
  visit(schema, path);
}

/** OpenAPI 3.0 writes `minimum: 0, exclusiveMinimum: true` for `exclusiveMinimum: 0`. */
export function moderniseBounds(schema: SchemaObject): void {
  for (const [flag, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ] as const) {
    if (schema[flag] === true && typeof schema[bound] === 'number') schema[flag] = schema[bound];
    else if (schema[flag] === false) delete schema[flag];
  }
}

/** Rewrites, in place, what Ajv would refuse or misread. */
export function adaptForAjv(root: SchemaObject): SchemaObject {
  eachSchema(root, (schema) => {
    moderniseBounds(schema);
    if (schema.nullable === true) allowNull(schema);
    delete schema.nullable;
    // With this one, Ajv would answer with a promise, and every value would pass.
    delete schema.$async;
    // Ajv passes over a property of this name.
    if (isObject(schema.properties) && Object.hasOwn(schema.properties, '__proto__')) {
      const others = schema.patternProperties as object | undefined;
      schema.patternProperties = { ...others, '^__proto__$': schema.properties['__proto__'] };
    }
  });
  return root;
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
