// Ajv, set up for schemas and values that nobody has vouched for.
import { _, Ajv, type CodeKeywordDefinition, type Format, type KeywordCxt, Name } from 'ajv';
import { Ajv2019 } from 'ajv/dist/2019.js';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { type Budget, OverBudget, spend } from '../../base/budget.js';
import type { Draft } from './dialect.js';
import { FORMATS } from './formats.js';
import { comparingKeywords, use } from './keywords.js';
import { LongNumbers } from './long-numbers.js';
import { compilePattern } from './patterns.js';
import { unevaluatedKeywords } from './unevaluated.js';

/** What one check may spend, and what following a `$ref` costs it. */
export interface Meter extends Budget {
  perRef: number;
  /** Instructions in the patterns compiled so far. */
  patternSize: number;
}

export interface EngineOptions {
  draft: Draft;
  /** A walk over an array or object stops at this many errors. With 1, so does the check. */
  maxErrors: number;
  meter?: Meter;
  /** Without it, numbers in a value are compared as doubles. */
  numbers?: LongNumbers;
  /** Whether it is for the draft's own meta-schema, rather than for a linked schema. */
  meta?: boolean;
}

// The variables in which Ajv's generated code counts and keeps its errors.
const ERROR_COUNT = new Name('errors');
const ERRORS = new Name('vErrors');
const MAX_HELD_ERRORS = 20_000;

const WALKING_KEYWORDS = [
  ...['items', 'additionalItems', 'unevaluatedItems', 'propertyNames'],
  ...['additionalProperties', 'patternProperties', 'unevaluatedProperties'],
];

const ENGINES = { '2020-12': Ajv2020, '2019-09': Ajv2019, 'draft-07': Ajv };

/** Each schema gets an engine of its own, so that no `$id` is seen by another. */
export function createEngine(options: EngineOptions): Ajv {
  const { draft, maxErrors, meta = false, numbers = new LongNumbers() } = options;
  const meter = options.meter ?? { left: Infinity, perRef: 0, patternSize: 0 };
  const regExp = (source: string): ReturnType<typeof compilePattern> => {
    const pattern = compilePattern(source, meter);
    meter.patternSize += pattern.size;
    return pattern;
  };
  const ajv = new ENGINES[draft]({
    meta,
    allErrors: maxErrors > 1,
    strict: false,
    strictNumbers: true,
    validateSchema: false,
    ownProperties: true,
    verbose: true,
    logger: false,
    inlineRefs: false,
    loopRequired: 20,
    code: { optimize: false, regExp: Object.assign(regExp, { code: 'compilePattern' }) },
  });
  // The code for these slows every check, and a linked schema needs neither.
  if (!meta) Object.assign(ajv.opts, { unevaluated: false, dynamicRef: false });
  for (const [name, format] of Object.entries(FORMATS)) {
    ajv.addFormat(name, meteredFormat(name, format, meter));
  }
  ajv.removeKeyword('id');
  for (const definition of [...comparingKeywords(numbers), ...unevaluatedKeywords(meter)]) {
    ajv.removeKeyword(definition.keyword).addKeyword(definition);
  }
  before(ajv, WALKING_KEYWORDS, (cxt) => stopAfterErrors(cxt, maxErrors));
  before(ajv, ['contains'], forgetMisses);
  before(ajv, ['contains'], failWhenEmpty);
  before(ajv, ['prefixItems'], goOnPastShortTuple);
  before(ajv, ['anyOf', 'oneOf'], labelBranches);
  before(ajv, ['$ref', '$dynamicRef', '$recursiveRef'], (cxt) => chargeRef(cxt, meter));
  return ajv;
}

/** Runs `prepare` wherever Ajv is about to write the code of one of these keywords. */
function before(ajv: Ajv, keywords: string[], prepare: (cxt: KeywordCxt) => void): void {
  for (const keyword of keywords) {
    const definition = ajv.getKeyword(keyword) as CodeKeywordDefinition | false;
    if (!definition) continue;
    const { code } = definition;
    definition.code = (cxt, ruleType) => {
      prepare(cxt);
      code(cxt, ruleType);
    };
  }
}

/** A keyword that has failed stays failed, so a million more wrong items need no error each. */
function stopAfterErrors(cxt: KeywordCxt, maxErrors: number): void {
  if (!cxt.allErrors) return;
  const { gen } = cxt;
  const hasRoom = _`${ERROR_COUNT} < ${gen.const('full', _`${ERROR_COUNT} + ${maxErrors}`)}`;
  const subschema = cxt.subschema.bind(cxt);
  const error = cxt.error.bind(cxt);
  cxt.error = (...args) => void gen.if(hasRoom, () => error(...args));
  cxt.subschema = (...args) => {
    gen.if(hasRoom);
    const applied = subschema(...args);
    gen.endIf();
    return applied;
  };
}

/** An item that `contains` passes over is not at fault. */
function forgetMisses(cxt: KeywordCxt): void {
  const subschema = cxt.subschema.bind(cxt);
  cxt.subschema = (...args) => {
    const applied = subschema(...args);
    cxt.reset();
    return applied;
  };
}

/** For an empty array, Ajv would repeat its verdict on the array before it. */
function failWhenEmpty(cxt: KeywordCxt): void {
  if (cxt.parentSchema.minContains === 0) return;
  const result = cxt.result.bind(cxt);
  cxt.result = (valid, ...actions) => result(_`${cxt.data}.length > 0 && ${valid}`, ...actions);
}

/** Where it stops at the first error, Ajv would stop at a tuple's first missing item too. */
function goOnPastShortTuple(cxt: KeywordCxt): void {
  if (cxt.allErrors) return;
  const errorsBefore = cxt.gen.const('before', ERROR_COUNT);
  const ok = cxt.ok.bind(cxt);
  cxt.ok = () => ok(_`${ERROR_COUNT} === ${errorsBefore}`);
}

/** An error's `schemaPath` starts afresh behind a `$ref`. This keeps its branch in front. */
function labelBranches(cxt: KeywordCxt): void {
  const { gen } = cxt;
  const subschema = cxt.subschema.bind(cxt);
  cxt.subschema = (...args) => {
    const first = gen.const('first', ERROR_COUNT);
    const applied = subschema(...args);
    gen.forRange('at', first, ERROR_COUNT, (at) => {
      const path = _`${ERRORS}[${at}].schemaPath`;
      gen.assign(path, _`${`${applied.errSchemaPath}/`} + ${path}`);
    });
    return applied;
  };
}

/** Only references let a small schema do exponential work, or hold exponentially many errors. */
function chargeRef(cxt: KeywordCxt, meter: Meter): void {
  const charge = (heldErrors: number): void => {
    if (heldErrors > MAX_HELD_ERRORS) throw new OverBudget();
    spend(meter, meter.perRef);
  };
  cxt.gen.code(_`${use(cxt, charge)}(${ERROR_COUNT})`);
}

/** Formats are native regular expressions: some take quadratic time, and two far more. */
function meteredFormat(name: string, format: Format, budget: Budget): Format {
  const test = typeof format === 'object' && 'validate' in format ? format.validate : format;
  const numeric = typeof format === 'object' && 'type' in format && format.type === 'number';
  if (numeric || typeof test === 'boolean') return format;
  return (text: string) => {
    spend(budget, name === 'url' || name === 'zoneinfo' ? Infinity : 10 * text.length ** 2);
    return test instanceof RegExp ? test.test(text) : (test as (text: string) => boolean)(text);
  };
}
