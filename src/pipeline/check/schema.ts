import type { ValidateFunction } from 'ajv';
import type { Problem } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import { isObject, type Path, pointerTo, stepsOf } from '../../base/pointer.js';
import { dropEmptyTuple, moderniseBounds } from '../schema/adapt.js';
import { compileFault, errorsOf } from '../schema/compile.js';
import {
  type Draft,
  draftOf,
  eachSchema,
  META_SCHEMAS,
  type SchemaObject,
} from '../schema/dialect.js';
import { createEngine } from '../schema/engine.js';
import { describeErrors, MAX_PROBLEMS } from '../schema/errors.js';
import { LongNumbers } from '../schema/long-numbers.js';
import type { Checking } from './checking.js';
import { checkDefault } from './defaults.js';
import type { Findings } from './findings.js';
import { checkKeywords } from './schema-keywords.js';
import { checkReferences } from './schema-references.js';
import { adviceFor, checkAllowedValues } from './schema-values.js';

const SURE_TO_COMPILE_LENGTH = 8192;

const metaChecks: Partial<Record<Draft, ValidateFunction>> = {};
const numbers = new LongNumbers();

/** Reports what is wrong with a schema, and what in it has no effect. True if it can be used. */
export function checkSchema(written: object | undefined, at: Path, checking: Checking): boolean {
  if (!written) return false;
  const { found, limits, schemas } = checking;
  const text = checking.textAt(at);
  return numbers.during(text, (parsed) => {
    const root = parsed as SchemaObject;
    const errorsBefore = found.errors.length;
    const checkedAs = checkAgainstDraft(root, at, checking);
    if (!checkedAs || found.errors.length > errorsBefore) return false;
    const fault =
      checkReferences(text, at, found) ??
      (isSureToCompile(root, text, checkedAs) ? undefined : compileFault(text, limits, schemas));
    if (fault) found.error(at, `the schema does not compile: ${fault}`);
    return !fault;
  });
}

/** Returns the draft whose meta-schema was used. Rewrites `root` for it. */
function checkAgainstDraft(root: SchemaObject, at: Path, checking: Checking): Draft | undefined {
  const { found } = checking;
  const draft = draftOf(root);
  if (!draft) {
    found.error([...at, '$schema'], `must be ${Object.values(META_SCHEMAS).join(' or ')}`);
    return undefined;
  }
  let meta = draft;
  eachSchema(root, (schema, path) => {
    const place = [...at, ...path];
    checkKeywords(schema, draft, place, found);
    checkAllowedValues(schema, place, checking);
    if (at[0] === 'initial_input') checkDefault(root, schema, path, checking);
    // TypeBox names no draft, and writes tuples as the drafts before 2020-12 did.
    if (root.$schema === undefined && Array.isArray(schema.items)) meta = '2019-09';
    moderniseBounds(schema);
    dropEmptyTuple(schema);
  });
  const problems = describeErrors(errorsOf((metaChecks[meta] ??= compileMetaCheck(meta)), root));
  if (problems.length > 0) report(problems, root, meta, at, found);
  return meta;
}

/** The meta-schema's problems, with advice in place of those that it words badly. */
function report(problems: Problem[], root: object, draft: Draft, at: Path, found: Findings): void {
  const schemas = new Map<string, SchemaObject>();
  eachSchema(root, (schema, path) => schemas.set(pointerTo(path), schema));
  const said = new Set<string>();
  for (const { pointer, message } of problems) {
    const steps = stepsOf(pointer);
    // A problem may be with one entry of a keyword's list.
    const depth = steps.findLastIndex((_, index) => schemas.has(pointerTo(steps.slice(0, index))));
    const schema = schemas.get(pointerTo(steps.slice(0, depth)));
    const advice = schema && depth >= 0 && adviceFor(steps[depth]!, schema, draft);
    const place = advice ? steps.slice(0, depth + 1) : steps;
    if (advice && said.has(pointerTo(place))) continue;
    said.add(pointerTo(place));
    found.error([...at, ...place], advice || message);
  }
}

/**
 * A schema that fits its draft can fail to compile only by its size or its references. The small
 * and plain ones are not compiled until they are used: a thousand would take seconds.
 */
function isSureToCompile(root: SchemaObject, text: JsonText, checkedAs: Draft): boolean {
  if (text.length > SURE_TO_COMPILE_LENGTH) return false;
  // The older meta-schemas do not look into the newer keywords.
  if (checkedAs === 'draft-07' && root.$defs) return false;
  if (checkedAs === '2019-09' && text.includes('"prefixItems"')) return false;
  if (/"\$(id|anchor|dynamic\w+|recursive\w+)"/.test(text)) return false;
  return [...text.matchAll(/"\$ref":(?:"#\/\$defs\/([\w-]+)")?/g)].every(
    ([, name]) => name !== undefined && isObject(root.$defs) && Object.hasOwn(root.$defs, name),
  );
}

function compileMetaCheck(draft: Draft): ValidateFunction {
  const engine = createEngine({ draft, maxErrors: MAX_PROBLEMS, meta: true, numbers });
  return engine.getSchema(META_SCHEMAS[draft]) as ValidateFunction;
}
