import type { ErrorObject, ValidateFunction } from 'ajv';
import languageSchema from '../../../schema/pipeline.schema.json';
import type { Definition, Unsure } from '../model/definition.js';
import { type Findings, MAX_FINDINGS } from './findings.js';
import { isObject, stepsOf } from '../../base/pointer.js';
import { errorsOf } from '../schema/compile.js';
import { createEngine } from '../schema/engine.js';
import { describeErrors } from '../schema/errors.js';

let validate: ValidateFunction | undefined;

/**
 * Checks a document against the schema of the language, and takes the values of a wrong type out
 * of it. Returns what is left for the other checks, unless it is beyond them.
 */
export function checkShape(document: unknown, found: Findings): Unsure<Definition> | undefined {
  if (!isObject(document)) {
    found.error([], 'must be a map with id, initial_input, subtasks and final_output');
    return undefined;
  }
  validate ??= createEngine({ draft: 'draft-07', maxErrors: MAX_FINDINGS }).compile(languageSchema);
  const errors = errorsOf(validate, document);
  for (const { pointer, message } of describeErrors(errors.map(inOwnWords), MAX_FINDINGS)) {
    found.error(stepsOf(pointer), message);
  }
  // Past this many the validator has stopped looking, so what is left may be of any type.
  if (errors.length >= MAX_FINDINGS) return undefined;
  for (const { keyword, instancePath } of errors) {
    if (keyword === 'type') remove(document, stepsOf(instancePath));
  }
  return document;
}

/** The schema words some faults itself, in two keywords that editors show too. */
function inOwnWords(error: ErrorObject): ErrorObject {
  const { patternErrorMessage, errorMessage } = error.parentSchema ?? {};
  const isMismatch = error.keyword === 'pattern' || error.keyword === 'type';
  const message = (errorMessage ?? (isMismatch && patternErrorMessage)) as string | false;
  return message ? { ...error, keyword: 'pattern', message } : error;
}

function remove(document: Record<string, unknown>, steps: string[]): void {
  const last = steps.pop()!;
  const holder = steps.reduce((at, step) => at?.[step] as typeof document, document);
  delete holder?.[last];
}
