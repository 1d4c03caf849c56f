// From the schema that the gateway serves to that of the form: the common fields first, in plain
// words, with references as pick lists.
import type { ConfigEntry, ConfigKind } from '../../../src/client/index.js';
import { type FieldWords, KINDS } from './kinds.js';
import { removalOf, type StoredSecret, storedSecrets } from './secrets.js';

export interface Schema {
  [keyword: string]: unknown;
  properties?: Record<string, Schema>;
  required?: string[];
  anyOf?: Schema[];
  items?: Schema;
}

export type Choices = Record<ConfigKind | 'skills' | 'delegates', string[]>;

export interface Form {
  schema: Schema;
  /** How many of its fields are common. */
  common: number;
}

/** With `entry`, it is the form that edits it. */
export function formOf(
  kind: ConfigKind,
  served: Schema,
  choices: Choices,
  entry?: ConfigEntry,
): Form {
  const { common, fields: words } = KINDS[kind];
  const all = served.properties ?? {};
  const isOffered = (name: string): boolean =>
    name in all && !all[name]!.readOnly && !all[name]!.not && !(entry && name === 'id');
  const secrets = storedSecrets(entry);

  function fieldsFor(name: string): [string, Schema][] {
    const held = (entry as Record<string, unknown> | undefined)?.[name];
    const field = worded(withChoices(name, withoutNull(all[name]!), choices, held), words[name]);
    // A list is not offered while there is nothing to put in it.
    const picked = (field.items?.properties?.server ?? field.items)?.enum;
    if (Array.isArray(picked) && picked.length === 0) return [];
    const secret = secrets.find((it) => it.field === name);
    if (!secret) return [[name, field]];
    return [
      [name, { ...field, description: secret.hint }],
      [removalOf(name), removalField(secret)],
    ];
  }

  const first = common.filter(isOffered).flatMap(fieldsFor);
  const others = Object.keys(all).filter((name) => isOffered(name) && !common.includes(name));
  const properties = Object.fromEntries([...first, ...others.flatMap(fieldsFor)]);
  // A yes or no that cannot be left out is a checkbox.
  const flags = Object.keys(properties).filter((name) => properties[name]!.type === 'boolean');
  const required = [...(served.required ?? []).filter(isOffered), ...flags];
  return { schema: { type: 'object', properties, required }, common: first.length };
}

/** Null is for programs. In a form, a field is left empty. */
function withoutNull({ anyOf, ...notes }: Schema): Schema {
  const branches = anyOf?.filter(({ type }) => type !== 'null');
  const field: Schema = branches?.length === 1 ? { ...branches[0], ...notes } : { ...notes, anyOf };
  // A price may be left out, so its parts must not read as required. The gateway names a missing one.
  if (anyOf && field.properties) return { ...field, required: undefined };
  // Of secret headers, it is each value that must not be seen.
  if (!field.writeOnly || field.type !== 'object') return field;
  return { ...field, additionalProperties: { type: 'string', writeOnly: true } };
}

function worded(field: Schema, words: FieldWords | undefined): Schema {
  if (!words) return field;
  const { title, hint = field.description, example } = words;
  // A long limit would make a box of many lines for what is one line.
  const line = example && { examples: [example], maxLength: undefined };
  return { ...field, ...line, title, description: hint };
}

function removalField({ name }: StoredSecret): Schema {
  return { type: 'boolean', title: `Remove the stored ${name}` };
}

/** `held` is the stored value. It stays a choice, such as a skill that is pinned to a version. */
function withChoices(name: string, field: Schema, choices: Choices, held: unknown): Schema {
  const oneOf = (ids: string[]): Schema => ({ type: 'string', enum: ids });
  const listOf = (ids: string[]): Schema => ({
    ...field,
    items: oneOf([...new Set([...ids, ...((held ?? []) as string[])])]),
    'x-ordered': true,
  });
  if (name === 'provider_id') return oneOf(choices.providers);
  if (name === 'model_id') return oneOf(choices.models);
  if (name === 'fallback_model_ids') return listOf(choices.models);
  if (name === 'delegates' || name === 'skills') return listOf(choices[name]);
  const { items } = field;
  if (name !== 'tools' || !items?.properties) return field;
  const allow = {
    ...items.properties.allow,
    title: 'Allowed tools',
    description: 'Names, globs or /regexes/. A * gives all.',
  };
  const properties = { ...items.properties, server: oneOf(choices['mcp-servers']), allow };
  return { ...field, items: { ...items, properties } };
}
