import { isObject, type Path } from '../../base/pointer.js';

export type Draft = '2020-12' | '2019-09' | 'draft-07';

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

export const REFERRING_KEYWORDS = ['$ref', '$dynamicRef', '$recursiveRef'];

/** Keywords that take part in the verdict on a value. */
export const JUDGING_KEYWORDS = new Set([
  ...APPLYING_KEYWORDS.filter((keyword) => keyword !== 'contentSchema'),
  ...NAMING_KEYWORDS.filter((keyword) => keyword !== '$defs' && keyword !== 'definitions'),
  ...REFERRING_KEYWORDS,
  ...['type', 'nullable', 'enum', 'const', 'required', 'dependentRequired', 'format', 'pattern'],
  ...['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'],
  ...['minLength', 'maxLength', 'minItems', 'maxItems', 'uniqueItems'],
  ...['minContains', 'maxContains', 'minProperties', 'maxProperties'],
]);

export const META_SCHEMAS: Record<Draft, string> = {
  '2020-12': 'https://json-schema.org/draft/2020-12/schema',
  '2019-09': 'https://json-schema.org/draft/2019-09/schema',
  'draft-07': 'http://json-schema.org/draft-07/schema',
};

/** Keywords that came after a draft. */
const NOT_IN: Record<Draft, string[]> = {
  '2020-12': [],
  '2019-09': ['prefixItems'],
  'draft-07': [
    ...['prefixItems', 'unevaluatedItems', 'unevaluatedProperties', 'minContains', 'maxContains'],
    ...['dependentRequired', 'dependentSchemas', '$dynamicRef', '$recursiveRef'],
  ],
};

/** Why a judging keyword checks nothing in this schema, if that is so. */
export function whyIgnored(
  keyword: string,
  schema: SchemaObject,
  draft: Draft,
): string | undefined {
  if (NOT_IN[draft].includes(keyword)) return `is not part of ${draft}, and is ignored`;
  if (keyword === 'additionalItems' && !Array.isArray(schema.items)) {
    return "is ignored unless 'items' is a list";
  }
  const isBesideRef = typeof schema.$ref === 'string' && !['$ref', 'nullable'].includes(keyword);
  if (draft === 'draft-07' && isBesideRef) {
    return 'is ignored beside $ref in draft-07; to apply both, write allOf: [{$ref: …}]';
  }
  return undefined;
}

/** Undefined for a `$schema` that we do not implement. Draft-07 covers the two before it. */
export function draftOf({ $schema }: SchemaObject): Draft | undefined {
  if (typeof $schema !== 'string') return '2020-12';
  if (/json-schema\.org\/draft-0[467]\/schema#?$/.test($schema)) return 'draft-07';
  if (/json-schema\.org\/draft\/2019-09\/schema#?$/.test($schema)) return '2019-09';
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
