// The outline of what a JSON Schema accepts. A keyword that is not understood here is passed over,
// which only makes the outline wider. The schema may be one that failed its own checks.
import { type Budget, spend } from '../../../base/budget.js';
import { isObject } from '../../../base/pointer.js';
import { draftOf, type SchemaObject } from '../../schema/dialect.js';
import { compilePattern, type Pattern } from '../../schema/patterns.js';
import {
  all,
  ANYTHING,
  either,
  NOTHING,
  ofType,
  type Outline,
  outline,
  outlineOfValue,
  TYPES,
} from './outline.js';
import { referencesIn } from './references.js';

const MAX_NESTING = 200;
const PATTERN_COST = 200;
const STEPS_PER_MATCH = 1_000_000;

/** Throws `OverBudget`, also later from the outline's own functions. */
export function outlineOfSchema(root: object | undefined, budget: Budget): Outline {
  if (!isObject(root)) return ANYTHING;
  const draft = draftOf(root) ?? '2020-12';
  const targetOf = referencesIn(root, draft);
  const known = new Map<SchemaObject, Outline>();
  const matches = patternMatcher(budget);
  let nesting = 0;

  function of(schema: unknown): Outline {
    spend(budget, 1);
    if (schema === false) return NOTHING;
    if (!isObject(schema) || nesting > MAX_NESTING) return ANYTHING;
    if (!known.has(schema)) {
      // What a loop of references finds when it comes round.
      known.set(schema, ANYTHING);
      nesting++;
      const found = all(demandsOf(schema));
      nesting--;
      spend(budget, found.names.length / 8);
      known.set(schema, schema.nullable === true ? either([found, ofType('null')]) : found);
    }
    return known.get(schema)!;
  }

  function demandsOf(schema: SchemaObject): Outline[] {
    const referred = of(targetOf(schema));
    // In draft 7, a `$ref` stands for its whole object.
    if (draft === 'draft-07' && schema.$ref !== undefined) return [referred];
    const demands = [referred, ownOutline(schema), ...listed(schema.allOf).map(of)];
    for (const choices of [schema.anyOf, schema.oneOf]) {
      if (Array.isArray(choices)) demands.push(either(choices.map(of)));
    }
    if (Array.isArray(schema.enum)) demands.push(either(schema.enum.map(outlineOfValue)));
    if ('const' in schema) demands.push(outlineOfValue(schema.const));
    if ('if' in schema) demands.push(either([of(schema.then), of(schema.else)]));
    // zod and TypeBox write "never" in this way.
    if (isObject(schema.not) && Object.keys(schema.not).length === 0) demands.push(NOTHING);
    return demands;
  }

  function ownOutline(schema: SchemaObject): Outline {
    const written = [schema.type].flat().map((type) => (type === 'integer' ? 'number' : type));
    const types = TYPES.filter((type) => written.includes(type));
    const required = listed(schema.required).filter((name) => typeof name === 'string');
    return outline({
      types: types.length === new Set(written).size ? types : TYPES,
      names: [...new Set([...Object.keys(named(schema.properties)), ...required])],
      field: (name) => fieldOf(schema, name),
      element: (index) => elementOf(schema, index),
    });
  }

  function fieldOf(schema: SchemaObject, name: string | undefined): Outline {
    if (schema.maxProperties === 0 || !mayBeNamed(schema.propertyNames, name)) return NOTHING;
    const properties = named(schema.properties);
    const sure = name !== undefined && Object.hasOwn(properties, name) ? [properties[name]] : [];
    let isUnsure = false;
    for (const [pattern, inner] of Object.entries(named(schema.patternProperties))) {
      const match = matches(pattern, name);
      if (match) sure.push(inner);
      isUnsure ||= match === undefined;
    }
    if (sure.length > 0 || isUnsure) return all(sure.map(of));
    if ('additionalProperties' in schema) return of(schema.additionalProperties);
    const applies = draft !== 'draft-07' && 'unevaluatedProperties' in schema;
    return of(applies && !mayEvaluate(schema, name) ? schema.unevaluatedProperties : true);
  }

  function mayBeNamed(rule: unknown, name: string | undefined): boolean {
    if (!isObject(rule) || name === undefined || '$ref' in rule) return rule !== false;
    if (Array.isArray(rule.enum) && !rule.enum.includes(name)) return false;
    return typeof rule.pattern !== 'string' || matches(rule.pattern, name) !== false;
  }

  /** Whether any schema that applies to the same object may take the field for its own. */
  function mayEvaluate(start: SchemaObject, name: string | undefined): boolean {
    const reached = new Set([start]);
    for (const schema of reached) {
      spend(budget, 1);
      const target = targetOf(schema);
      const isOpen =
        (schema.additionalProperties ?? false) !== false ||
        (schema !== start && (schema.unevaluatedProperties ?? false) !== false) ||
        ('$ref' in schema && target === undefined) ||
        '$dynamicRef' in schema ||
        '$recursiveRef' in schema;
      if (isOpen || (name !== undefined && Object.hasOwn(named(schema.properties), name))) {
        return true;
      }
      const patterns = Object.keys(named(schema.patternProperties));
      if (patterns.some((pattern) => matches(pattern, name) !== false)) return true;
      const { allOf, anyOf, oneOf, dependentSchemas, dependencies } = schema;
      const dependent = [dependentSchemas, dependencies].map((map) => Object.values(named(map)));
      const inner = [target, allOf, anyOf, oneOf, schema.if, schema.then, schema.else];
      for (const one of [...inner, ...dependent].flat()) if (isObject(one)) reached.add(one);
    }
    return false;
  }

  function elementOf(schema: SchemaObject, index: number | undefined): Outline {
    const { items, maxItems, prefixItems, additionalItems } = schema;
    if (typeof maxItems === 'number' && (index ?? 0) >= maxItems) return NOTHING;
    const isOldTuple = Array.isArray(items);
    const first = listed(isOldTuple ? items : draft === '2020-12' && prefixItems);
    const rest = isOldTuple ? additionalItems : items;
    if (index === undefined) return either([...first, rest].map(of));
    return of(index < first.length ? first[index] : rest);
  }

  return of(root);
}

/** Its answer is undefined where it cannot tell cheaply, or is given no name. */
function patternMatcher(budget: Budget): (source: string, name?: string) => boolean | undefined {
  const compiled = new Map<string, Pattern>();
  const steps = { left: 0 };
  return (source, name) => {
    if (name === undefined) return undefined;
    spend(budget, PATTERN_COST);
    steps.left = STEPS_PER_MATCH;
    try {
      if (!compiled.has(source)) compiled.set(source, compilePattern(source, steps));
      return compiled.get(source)!.test(name);
    } catch {
      return undefined;
    }
  };
}

function listed(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

function named(value: unknown): SchemaObject {
  return isObject(value) ? value : {};
}
