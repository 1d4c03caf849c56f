import type { ErrorObject } from 'ajv';
import type { Problem } from '../../base/errors.js';
import { stringifyExact } from '../../base/exact-numbers.js';
import { MAX_POINTER_LENGTH, pointerTo } from '../../base/pointer.js';
import { quote, shorten, suggestion } from '../../base/wording.js';
import { describeFormat } from './format-errors.js';

export const MAX_PROBLEMS = 50;
const MAX_LISTED_VALUES = 50;
const MAX_LISTED_BRANCHES = 5;

/** An error, with those of its branches if it is a failed `anyOf` or `oneOf`. */
interface Fault {
  error: ErrorObject;
  branches: Fault[][];
}

/** A problem, with what was expected instead if the value is of the wrong sort altogether. */
interface Finding extends Problem {
  expected?: string[];
}

/**
 * Ajv's errors as problems that name the property or the allowed values, and never quote a value.
 * Of a union's branches, only the one that the value was meant for is reported. With Ajv's
 * `verbose`, an unknown property comes with the nearest known one.
 */
export function describeErrors(
  errors: readonly ErrorObject[] | null | undefined,
  max = MAX_PROBLEMS,
): Problem[] {
  const problems = new Map<string, Problem>();
  for (const fault of groupBranches(errors ?? [])) {
    if (problems.size >= max) break;
    for (const { pointer, message } of explain(fault)) {
      problems.set(`${pointer}:${message}`, { pointer, message });
    }
  }
  return [...problems.values()].slice(0, max);
}

/** Ajv lists the errors of a union's branches right before the union's own. */
function groupBranches(errors: readonly ErrorObject[]): Fault[] {
  const faults: Fault[] = [];
  for (const whole of errors) {
    const error = { ...whole, instancePath: shorten(whole.instancePath, MAX_POINTER_LENGTH) };
    // These two only repeat that the errors before them happened.
    if (faults.length > 0 && ['if', 'propertyNames'].includes(error.keyword)) continue;
    const branches = new Map<number, Fault[]>();
    const prefix = `${error.schemaPath}/`;
    const isUnion = error.keyword === 'anyOf' || error.keyword === 'oneOf';
    while (isUnion && faults.at(-1)?.error.schemaPath.startsWith(prefix)) {
      const fault = faults.pop()!;
      const index = parseInt(fault.error.schemaPath.slice(prefix.length), 10);
      if (!branches.has(index)) branches.set(index, []);
      branches.get(index)!.push(fault);
    }
    faults.push({ error, branches: [...branches.values()].map((all) => all.reverse()).reverse() });
  }
  return faults;
}

function explain({ error, branches }: Fault): Finding[] {
  if (branches.length === 0 || error.params.passingSchemas) return [describe(error)];
  const pointer = error.instancePath;
  const explained = branches.map((faults) => faults.flatMap(explain));
  const mismatches = explained.map((findings) => mismatchOf(findings, pointer));
  let meant = explained.filter((_, at) => !mismatches[at]);
  if (meant.length === 0) {
    const tags = mismatches.filter((mismatch) => mismatch!.pointer !== pointer);
    const nearest = (tags.length > 0 ? tags : mismatches) as Finding[];
    if (nearest.every((mismatch) => mismatch.pointer === nearest[0]!.pointer)) {
      return [mustBe(nearest[0]!.pointer, [...new Set(nearest.flatMap((one) => one.expected!))])];
    }
    meant = explained;
  }
  if (meant.length === 1) return meant[0]!;
  const options = meant.slice(0, MAX_LISTED_BRANCHES).map(([first], at) => {
    const place = first!.pointer.slice(pointer.length);
    return `(${at + 1}) ${shorten(`${place} ${first!.message}`.trim(), 200)}`;
  });
  return [{ pointer, message: `must fit one of ${meant.length} forms: ${options.join('; ')}` }];
}

/** What shows that a branch was not meant: the value's type, or a tag such as `kind: cat`. */
function mismatchOf(findings: Finding[], pointer: string): Finding | undefined {
  const isTag = ({ pointer: at, expected }: Finding): boolean =>
    at.lastIndexOf('/') === pointer.length && expected?.length === 1 && expected[0]![0] === '"';
  return findings.find((one) => one.expected && one.pointer === pointer) ?? findings.find(isTag);
}

function describe(error: ErrorObject): Finding {
  const { instancePath: pointer, keyword, propertyName } = error;
  const params = error.params as Record<string, unknown>;
  if (propertyName !== undefined) {
    const { message } = describe({ ...error, propertyName: undefined });
    return { pointer, message: `property name ${quote(propertyName)} ${message}` };
  }
  switch (keyword) {
    case 'type':
      return mustBe(pointer, String(params.type).split(','));
    case 'const':
      return mustBe(pointer, [literal(params.allowedValue)]);
    case 'enum':
      return mustBe(pointer, (params.allowedValues as unknown[]).slice(0, 1000).map(literal));
    case 'additionalProperties':
    case 'unevaluatedProperties':
      return unknownProperty(
        error,
        String(params.additionalProperty ?? params.unevaluatedProperty),
      );
    case 'format':
      return { pointer, message: describeFormat(String(params.format), error.data) };
    case 'uniqueItems': {
      const places = [Number(params.i), Number(params.j)].sort((a, b) => a - b).join(' and ');
      return { pointer, message: `must not have duplicate items: ${places} are the same` };
    }
    case 'oneOf':
      if (!params.passingSchemas) break;
      return {
        pointer,
        message: 'fits more than one of the forms in oneOf, and must fit just one',
      };
    case 'false schema':
      return { pointer, message: 'is not allowed here' };
    case 'not':
      return { pointer, message: "must not fit the schema under 'not'" };
  }
  return { pointer, message: shorten(error.message ?? `fails ${keyword}`, 500) };
}

function unknownProperty({ instancePath, parentSchema }: ErrorObject, name: string): Finding {
  const known = Object.keys((parentSchema?.properties ?? {}) as object);
  const allowed = known.length > 0 ? `; allowed: ${shorten(known.join(', '), 300)}` : '';
  return {
    pointer: instancePath + pointerTo([name]),
    message: `unknown property ${quote(name)}${suggestion(name, known) || allowed}`,
  };
}

function mustBe(pointer: string, expected: string[]): Finding {
  const listed = expected.slice(0, MAX_LISTED_VALUES);
  const more = expected.length > listed.length ? ', …' : '';
  const choice = listed.length > 2 ? `one of ${listed.join(', ')}${more}` : listed.join(' or ');
  return { pointer, expected, message: choice ? `must be ${choice}` : 'is not allowed here' };
}

function literal(value: unknown): string {
  return shorten(stringifyExact(value), 100);
}
