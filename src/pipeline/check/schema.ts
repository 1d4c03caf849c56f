import type { ValidateFunction } from 'ajv';
import type { JsonText } from '../../base/json-text.js';
import type { Checking } from './checking.js';
import type { Findings } from './findings.js';
import { isObject, type Path, stepsOf } from '../../base/pointer.js';
import { compileFault, errorsOf } from '../schema/compile.js';
import {
  APPLYING_KEYWORDS,
  draftOf,
  eachSchema,
  moderniseBounds,
  NAMING_KEYWORDS,
  type SchemaObject,
} from '../schema/dialect.js';
import { createEngine, type Draft, FORMAT_NAMES } from '../schema/engine.js';
import { describeErrors, MAX_PROBLEMS } from '../schema/errors.js';
import { patternFault } from '../schema/patterns.js';
import { quote, suggestion } from '../../base/wording.js';

const KNOWN_KEYWORDS = new Set([
  ...APPLYING_KEYWORDS,
  ...NAMING_KEYWORDS,
  ...['$schema', '$id', '$ref', '$anchor', '$dynamicRef', '$dynamicAnchor', '$comment'],
  ...['type', 'enum', 'const', 'required', 'dependentRequired', 'format', 'pattern'],
  ...['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'],
  ...['minLength', 'maxLength', 'minItems', 'maxItems', 'uniqueItems'],
  ...['minContains', 'maxContains', 'minProperties', 'maxProperties'],
  ...['title', 'description', 'default', 'examples', 'deprecated', 'readOnly', 'writeOnly'],
  ...['contentEncoding', 'contentMediaType', '$vocabulary'],
  ...['nullable', 'discriminator', 'example', 'externalDocs', 'xml', 'components'],
]);

/** Keywords that draft-07 lacks, or that 2020-12 dropped. They would check nothing. */
const NOT_IN: Record<Draft, string[]> = {
  'draft-07': [
    ...['prefixItems', 'unevaluatedItems', 'unevaluatedProperties', 'minContains', 'maxContains'],
    ...['dependentRequired', 'dependentSchemas', '$dynamicRef'],
  ],
  '2020-12': ['additionalItems'],
};

const META_SCHEMAS: Record<Draft, string> = {
  '2020-12': 'https://json-schema.org/draft/2020-12/schema',
  'draft-07': 'http://json-schema.org/draft-07/schema',
};

const SURE_TO_COMPILE_LENGTH = 8192;

const metaChecks: Partial<Record<Draft, ValidateFunction>> = {};

/** Reports what is wrong with a schema, and what in it has no effect. True if it can be used. */
export function checkSchema(written: object | undefined, at: Path, checking: Checking): boolean {
  if (!written) return false;
  const { found, limits, schemas } = checking;
  const text = checking.textAt(at);
  const root = JSON.parse(text) as SchemaObject;
  const draft = draftOf(root);
  if (!draft) {
    found.error([...at, '$schema'], `must be ${Object.values(META_SCHEMAS).join(' or ')}`);
    return false;
  }
  const errorsBefore = found.errors.length;
  eachSchema(root, (schema, path) => checkKeywords(schema, draft, [...at, ...path], found));
  const fitsDraft = (metaChecks[draft] ??= compileMetaCheck(draft));
  for (const { pointer, message } of describeErrors(errorsOf(fitsDraft, root))) {
    found.error([...at, ...stepsOf(pointer)], message);
  }
  if (found.errors.length > errorsBefore) return false;
  const loop = refLoop(root);
  if (!loop && isSureToCompile(root, text)) return true;
  const fault = loop
    ? `$ref ${quote(loop)} leads back to itself`
    : compileFault(text, limits, schemas);
  if (fault) found.error(at, `the schema does not compile: ${fault}`);
  return !fault;
}

/**
 * A schema that fits its draft can fail to compile only by its size or its references. The small
 * and plain ones are not compiled until they are used: a thousand would take seconds.
 */
function isSureToCompile(root: SchemaObject, text: JsonText): boolean {
  if (text.length > SURE_TO_COMPILE_LENGTH) return false;
  // The older meta-schema does not look into `$defs`.
  if (root.$defs && draftOf(root) === 'draft-07') return false;
  if (/"\$(id|anchor|dynamic\w+|recursive\w+)"/.test(text)) return false;
  return [...text.matchAll(/"\$ref":(?:"#\/\$defs\/([\w-]+)")?/g)].every(
    ([, name]) => name !== undefined && isObject(root.$defs) && Object.hasOwn(root.$defs, name),
  );
}

function compileMetaCheck(draft: Draft): ValidateFunction {
  const engine = createEngine({ draft, maxErrors: MAX_PROBLEMS, meta: true });
  return engine.getSchema(META_SCHEMAS[draft]) as ValidateFunction;
}

function checkKeywords(schema: SchemaObject, draft: Draft, at: Path, found: Findings): void {
  moderniseBounds(schema);
  for (const keyword of Object.keys(schema)) {
    if (NOT_IN[draft].includes(keyword)) {
      found.warn([...at, keyword], `${quote(keyword)} is not part of ${draft}, and is ignored`);
    } else if (!KNOWN_KEYWORDS.has(keyword) && !keyword.startsWith('x-')) {
      const hint = suggestion(keyword, KNOWN_KEYWORDS);
      found.warn([...at, keyword], `unknown keyword ${quote(keyword)} is ignored${hint}`);
    }
  }
  const { format, pattern, patternProperties } = schema;
  // zod names formats of its own, and gives each a pattern that does the checking.
  if (typeof format === 'string' && !FORMAT_NAMES.includes(format) && !pattern) {
    const hint = suggestion(format, FORMAT_NAMES);
    found.warn([...at, 'format'], `unknown format ${quote(format)} is not checked${hint}`);
  }
  if (typeof pattern === 'string') checkPattern(pattern, [...at, 'pattern'], found);
  for (const key of Object.keys(isObject(patternProperties) ? patternProperties : {})) {
    checkPattern(key, [...at, 'patternProperties', key], found);
  }
}

function checkPattern(source: string, at: Path, found: Findings): void {
  const fault = patternFault(source);
  if (fault) found.error(at, `is not a regular expression: ${fault}`);
}

/** A `$ref` that comes back to itself without stepping into the value, so that no check ends. */
function refLoop(root: SchemaObject): string | undefined {
  const state = new Map<SchemaObject, 'open' | 'done'>();
  let loop: string | undefined;
  const follow = (schema: unknown, via: string | undefined, depth: number): void => {
    // A longer chain is left to the compiler, which reports its own overflow.
    if (!isObject(schema) || depth > 1000) return;
    if (state.get(schema) === 'open') loop ??= via;
    if (state.has(schema)) return;
    state.set(schema, 'open');
    const { $ref, allOf, anyOf, oneOf, not } = schema;
    if (typeof $ref === 'string') follow(resolve(root, $ref), $ref, depth + 1);
    for (const inner of [allOf, anyOf, oneOf, not, schema.if].flat()) follow(inner, via, depth + 1);
    state.set(schema, 'done');
  };
  // Below an inner `$id`, `#` means something else.
  let hasInnerId = false;
  eachSchema(root, (schema) => {
    hasInnerId ||= schema !== root && schema.$id !== undefined;
    follow(schema, undefined, 0);
  });
  return hasInnerId ? undefined : loop;
}

function resolve(root: SchemaObject, ref: string): unknown {
  if (ref !== '#' && !ref.startsWith('#/')) return undefined;
  return stepsOf(ref.slice(1)).reduce<unknown>((at, step) => (at as SchemaObject)?.[step], root);
}
