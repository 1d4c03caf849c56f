// Replacements for Ajv's `unevaluatedProperties` and `unevaluatedItems`, which lose track of `if`,
// `contains` and tuples in unions. These find the schemas that apply to a value, and ask of each
// property or item whether one of them has dealt with it.
import { _, type KeywordCxt, Name } from 'ajv';
import { compileSchema, SchemaEnv } from 'ajv/dist/compile/index.js';
import { Type } from 'ajv/dist/compile/util.js';
import type { DataValidationCxt, RegExpLike } from 'ajv/dist/types/index.js';
import { type Budget, spend } from '../../base/budget.js';
import { isObject } from '../../base/pointer.js';
import { eachSchema, type SchemaObject } from './dialect.js';
import { type Keyword, use } from './keywords.js';
import { type LinkedSchema, targetOf } from './linked.js';

/** What the two keywords share in one engine. */
interface Shared {
  budget: Budget & { perRef: number };
  /** Each schema that decides what applies, compiled on its own, with its verdicts so far. */
  conditions: Map<SchemaObject, { compiled: SchemaEnv; verdicts?: WeakMap<object, boolean> }>;
  patterns: Map<string, RegExpLike>;
}

export function unevaluatedKeywords(budget: Shared['budget']): Keyword[] {
  const shared: Shared = { budget, conditions: new Map(), patterns: new Map() };
  const common = {
    schemaType: ['boolean', 'object'],
    trackErrors: true,
  } satisfies Partial<Keyword>;
  return [
    {
      ...common,
      keyword: 'unevaluatedProperties',
      type: 'object',
      error: {
        message: 'must NOT have unevaluated properties',
        params: ({ params }) => _`{unevaluatedProperty: ${params.key}}`,
      },
      code: (cxt) => applyToRest(cxt, otherProperties(cxt, shared), Type.Str),
    },
    {
      ...common,
      keyword: 'unevaluatedItems',
      type: 'array',
      code: (cxt) => applyToRest(cxt, otherItems(cxt, shared), Type.Num),
    },
  ];
}

function applyToRest(cxt: KeywordCxt, findRest: unknown, dataPropType: Type): void {
  const { gen, keyword } = cxt;
  const isClean = _`${cxt.errsCount} === ${new Name('errors')}`;
  gen.forOf('key', _`${use(cxt, findRest)}(${cxt.data})`, (key) => {
    if (cxt.schema === false && dataPropType === Type.Str) cxt.error(false, { key });
    else cxt.subschema({ keyword, dataProp: key, dataPropType }, gen.name('valid'));
    if (!cxt.allErrors) gen.if(_`!(${isClean})`, () => gen.break());
  });
  cxt.ok(isClean);
}

function otherProperties(cxt: KeywordCxt, shared: Shared): (value: object) => string[] {
  const { patterns } = shared;
  const { possible, appliedTo } = prepare(cxt, shared);
  for (const source of possible.flatMap((schema) => keysOf(schema.patternProperties))) {
    if (!patterns.has(source)) patterns.set(source, cxt.it.opts.code.regExp(source, 'u'));
  }
  const { parentSchema } = cxt;
  const covers = (schema: SchemaObject, key: string): boolean =>
    (isObject(schema.properties) && Object.hasOwn(schema.properties, key)) ||
    schema.additionalProperties !== undefined ||
    (schema.unevaluatedProperties !== undefined && schema !== parentSchema) ||
    keysOf(schema.patternProperties).some((source) => patterns.get(source)!.test(key));
  return (value) => {
    const applied = appliedTo(value);
    return Object.keys(value).filter((key) => !applied.some((schema) => covers(schema, key)));
  };
}

function otherItems(cxt: KeywordCxt, shared: Shared): (items: unknown[]) => number[] {
  const { possible, appliedTo } = prepare(cxt, shared);
  for (const { contains } of possible) compileCondition(contains, cxt, shared);
  const { parentSchema } = cxt;
  const covers = (schema: SchemaObject, items: unknown[], at: number): boolean =>
    at < listOf(schema.prefixItems).length ||
    schema.items !== undefined ||
    (schema.unevaluatedItems !== undefined && schema !== parentSchema) ||
    (schema.containsEvaluates !== false && fits(schema.contains, items[at], shared, items, at));
  return (items) => {
    const applied = appliedTo(items);
    return [...items.keys()].filter((at) => !applied.some((schema) => covers(schema, items, at)));
  };
}

/** The schemas that may apply to the same value as the keyword's own, and which of them do. */
function prepare(
  cxt: KeywordCxt,
  shared: Shared,
): { possible: SchemaObject[]; appliedTo: (value: object) => SchemaObject[] } {
  const { parentSchema } = cxt;
  const root = cxt.it.schemaEnv.root.schema as LinkedSchema;
  const reach = (chosen: (schema: SchemaObject) => unknown[]): SchemaObject[] => {
    const reached = new Set<SchemaObject>([parentSchema]);
    for (const schema of reached) {
      for (const next of [
        targetOf(root, schema.$ref),
        ...listOf(schema.allOf),
        ...chosen(schema),
      ]) {
        if (isObject(next)) reached.add(next);
      }
    }
    return [...reached];
  };
  const possible = reach((schema) => {
    const conditions = [...listOf(schema.anyOf), ...listOf(schema.oneOf), schema.if];
    for (const condition of conditions) compileCondition(condition, cxt, shared);
    return [...conditions, schema.then, schema.else, ...dependents(schema).map(([, one]) => one)];
  });
  if (reach(() => []).length === possible.length) return { possible, appliedTo: () => possible };
  return { possible, appliedTo: (value) => reach((schema) => chosenFor(value, schema, shared)) };
}

function chosenFor(value: object, schema: SchemaObject, shared: Shared): unknown[] {
  const chosen: unknown[] = [];
  for (const branches of [schema.anyOf, schema.oneOf] as unknown[][]) {
    if (!branches) continue;
    const fitting = branches.filter((branch) => fits(branch, value, shared));
    // With none, the value is refused anyway, and its properties should not be called unknown.
    chosen.push(...(fitting.length > 0 ? fitting : branches));
  }
  if (schema.if !== undefined) {
    chosen.push(...(fits(schema.if, value, shared) ? [schema.if, schema.then] : [schema.else]));
  }
  for (const [key, dependent] of isObject(value) ? dependents(schema) : []) {
    if (Object.hasOwn(value, key)) chosen.push(dependent);
  }
  return chosen;
}

function compileCondition(schema: unknown, { it }: KeywordCxt, { conditions }: Shared): void {
  if (!isObject(schema) || conditions.has(schema)) return;
  const compiled = new SchemaEnv({ schema, root: it.schemaEnv.root, baseId: it.baseId });
  // Where it leads to these keywords again, each level of a value would double the work.
  let nests = false;
  eachSchema(schema, (inner) => {
    nests ||= ['$ref', 'unevaluatedItems', 'unevaluatedProperties'].some((key) => key in inner);
  });
  const condition = { compiled, verdicts: nests ? new WeakMap() : undefined };
  conditions.set(schema, condition);
  condition.compiled = compileSchema.call(it.self, compiled);
}

function fits(
  schema: unknown,
  value: unknown,
  { conditions, budget }: Shared,
  parentData?: unknown[],
  parentDataProperty?: number,
): boolean {
  if (!isObject(schema)) return schema === true;
  const { compiled, verdicts } = conditions.get(schema)!;
  const known = verdicts?.get(value as object);
  if (known !== undefined) return known;
  spend(budget, budget.perRef);
  const validate = compiled.validate!;
  const place: object = { parentData, parentDataProperty };
  const verdict = validate(value, place as DataValidationCxt) === true;
  validate.errors = null;
  if (typeof value === 'object' && value !== null) verdicts?.set(value, verdict);
  return verdict;
}

function dependents({ dependentSchemas, dependencies }: SchemaObject): [string, unknown][] {
  if (!dependentSchemas && !dependencies) return [];
  return [dependentSchemas, dependencies].filter(isObject).flatMap((map) => Object.entries(map));
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

function keysOf(value: unknown): string[] {
  return isObject(value) ? Object.keys(value) : [];
}
