// From a JSON Schema to the shape of its form. The form may allow more than the schema does, since
// the server judges what is sent; whatever it could not express is typed as JSON.
import { elements, type JsonText, members, objectOf, stringIn } from '../../src/base/json-text.js';
import { all, listIn, type Part, partsOf, type Reading, textIn, typesIn } from './schema-parts.js';
import { labelOf, type Member, type Notes, type Option, type Shape } from './shape.js';

const MOST_SCHEMAS = 1500;
const MOST_OPTIONS = 2000;
const MOST_CHECKBOXES = 30;
const LONG_NAME =
  /(^|[_ -])(text|body|content|description|instructions?|prompt|notes?|comment|message|summary|brief|draft|reason|answer)$/i;
const SHAPING = ['type', 'properties', 'items', 'enum', 'const', '$ref', 'allOf', 'anyOf', 'oneOf'];

export function shapeOf(schema: JsonText): Shape {
  const root = schema.trim();
  return read([root], { root, trail: ['#'], budget: { left: MOST_SCHEMAS } }, '');
}

function read(schemas: JsonText[], reading: Reading, name: string): Shape {
  const found = partsOf(schemas, reading);
  if (!found) return { ...notesOf(schemas.flatMap((it) => members(it) ?? [])), kind: 'json' };
  const { parts, inner } = found;
  const notes = notesOf(parts);
  const [constant, listed] = [all(parts, 'const')[0], all(parts, 'enum')[0]];
  const values = constant === undefined ? elements(listed ?? '') : [constant];
  if (values && values.length <= MOST_OPTIONS) {
    const options = values.filter((it) => it !== 'null').map(optionOf);
    return {
      ...notes,
      nullable: notes.nullable || values.includes('null'),
      kind: 'choice',
      options,
    };
  }
  const branches = branchesOf(parts, inner, name);
  if (branches) return either(branches, notes);
  const types = typesIn(parts) ?? impliedTypes(parts);
  return either(
    types.map((type) => ofType(type, parts, inner, name)),
    notes,
  );
}

function notesOf(parts: Part[]): Notes {
  return {
    title: textIn(parts, 'title'),
    description: textIn(parts, 'description'),
    fallback: all(parts, 'default').find((it) => it !== 'null'),
    example: parts.flatMap((part) => listIn(part, 'examples'))[0],
    nullable: all(parts, 'nullable').includes('true'),
  };
}

const optionOf = (json: JsonText): Option => ({ json, label: labelOf(json) });

/** Each branch of a `oneOf` or `anyOf`, with all that stands beside it. */
function branchesOf(parts: Part[], reading: Reading, name: string): Shape[] | undefined {
  for (const part of parts) {
    for (const keyword of ['oneOf', 'anyOf']) {
      const branches = listIn(part, keyword).filter((branch) => branch !== 'false');
      // Branches such as `{required: [a]}` only judge, and add no field.
      if (!branches.some((it) => SHAPING.some((key) => members(it)?.has(key)))) continue;
      const done = ['$ref', '$id', 'allOf', 'title', 'description', '$defs', 'definitions'];
      const beside = parts.map((it) =>
        objectOf(
          [...it].filter(([key]) => !done.includes(key) && (it !== part || key !== keyword)),
        ),
      );
      return branches.map((branch) => read([...beside, branch], reading, name));
    }
  }
  return undefined;
}

function either(shapes: Shape[], notes: Notes): Shape {
  const flat = shapes.flatMap((it) => (it.kind === 'union' ? it.branches : [it]));
  const nullable = notes.nullable || shapes.some((it) => it.nullable);
  const branches = flat.filter((it) => it.kind !== 'choice' || it.options.length > 0);
  const [only] = branches;
  if (!only) return { ...notes, nullable, ...(nullable ? NULL : { kind: 'json' }) };
  if (branches.every((it) => it.kind === 'choice')) {
    const options = branches.flatMap(({ options, title }) =>
      options.map((it) => (options.length === 1 && title ? { ...it, label: title } : it)),
    );
    return { ...notes, nullable, kind: 'choice', options };
  }
  if (branches.length > 1) return { ...notes, nullable, kind: 'union', branches };
  const { title = only.title, description = only.description } = notes;
  return { ...only, ...notes, title, description, nullable };
}

const NULL = { kind: 'choice', options: [] as Option[], nullable: true } as const;

function impliedTypes(parts: Part[]): string[] {
  const has = (...keywords: string[]): boolean => keywords.some((it) => all(parts, it).length > 0);
  if (has('properties', 'required', 'additionalProperties')) return ['object'];
  if (has('items')) return ['array'];
  return has('format', 'pattern', 'minLength', 'maxLength') ? ['string'] : [];
}

function ofType(type: string, parts: Part[], reading: Reading, name: string): Shape {
  if (type === 'null') return NULL;
  if (type === 'boolean') return { kind: 'flag' };
  if (type === 'string') return ofText(parts, name);
  if (type === 'array') return ofList(parts, reading);
  if (type === 'object') return ofObject(parts, reading);
  return { kind: 'number', whole: type === 'integer' };
}

function ofText(parts: Part[], name: string): Shape {
  const format = textIn(parts, 'format');
  const isSecret = format === 'password' || all(parts, 'writeOnly').includes('true');
  const most = Math.min(...all(parts, 'maxLength').map(Number));
  const isLong = most < Infinity ? most > 300 : LONG_NAME.test(name);
  const isDocument = textIn(parts, 'contentMediaType') !== undefined;
  const look = isSecret ? 'secret' : !format && (isLong || isDocument) ? 'long' : 'line';
  return { kind: 'text', look, format };
}

function ofList(parts: Part[], reading: Reading): Shape {
  const items = all(parts, 'items');
  const isTuple = all(parts, 'prefixItems').length > 0 || items.some((it) => it.startsWith('['));
  const item = isTuple ? undefined : read(items, reading, '');
  if (!item || item.kind === 'json') return { kind: 'json', isList: !isTuple };
  const isFew = item.kind === 'choice' && item.options.length <= MOST_CHECKBOXES;
  const isOrdered = all(parts, 'x-ordered').includes('true');
  return isFew && !isOrdered ? { kind: 'choices', options: item.options } : { kind: 'list', item };
}

function ofObject(parts: Part[], reading: Reading): Shape {
  const schemas = new Map<string, JsonText[]>();
  for (const [key, schema] of parts.flatMap(propertiesOf)) {
    schemas.set(key, [...(schemas.get(key) ?? []), schema]);
  }
  // A field that only some values have is offered to all.
  for (const [key, schema] of parts.flatMap(conditionalParts).flatMap(propertiesOf)) {
    if (!schemas.has(key)) schemas.set(key, [schema]);
  }
  const required = parts.flatMap((part) =>
    listIn(part, 'required').flatMap((it) => stringIn(it) ?? []),
  );
  const others = all(parts, 'additionalProperties');
  for (const key of required) if (!schemas.has(key)) schemas.set(key, others);
  if (schemas.size === 0 && !others.includes('false')) {
    const patterned = all(parts, 'patternProperties').flatMap((it) => [...members(it)!.values()]);
    const value = read(patterned.length === 1 ? patterned : others, reading, '');
    return value.kind === 'json' ? { kind: 'json' } : { kind: 'map', value };
  }
  const fields = [...schemas]
    .filter(([, own]) => !own.includes('false'))
    .map(([key, own]): Member => ({
      key,
      required: required.includes(key),
      shape: read(own, reading, key),
    }));
  return reading.budget.left > 0 ? { kind: 'object', fields } : { kind: 'json' };
}

function propertiesOf(part: Part): [string, JsonText][] {
  return [...(members(part.get('properties') ?? '{}') ?? [])];
}

function conditionalParts(part: Part): Part[] {
  const named = ['dependentSchemas', 'dependencies'].flatMap((keyword) => [
    ...(members(part.get(keyword) ?? '{}')?.values() ?? []),
  ]);
  return [...all([part], 'then'), ...all([part], 'else'), ...named].flatMap(
    (it) => members(it) ?? [],
  );
}
