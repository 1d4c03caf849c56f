// What a filled-in form changes. Only that is saved, so that the rest stays as it is, also where
// somebody else has changed it since the form was opened.
import { canonical } from '../../../src/base/json-text.js';
import type { ConfigEntry, ConfigKind } from '../../../src/client/index.js';
import type { Schema } from './form-schema.js';
import { KINDS } from './kinds.js';
import { removalOf, type StoredSecret, storedSecrets } from './secrets.js';

export type Fields = Record<string, unknown>;

/** What the form shows of an entry at first. */
export function shownOf(entry: ConfigEntry, { properties = {} }: Schema): Fields {
  return Object.fromEntries(Object.entries(entry).filter(([name]) => name in properties));
}

/** A field that was emptied is null, which also removes a secret. */
export function changesOf(entry: ConfigEntry, schema: Schema, filled: Fields): Fields {
  const [before, after] = [shownOf(entry, schema), { ...filled }];
  for (const { field } of storedSecrets(entry)) {
    if (after[removalOf(field)] === true) after[field] ??= null;
    delete after[removalOf(field)];
  }
  const names = [...new Set([...Object.keys(before), ...Object.keys(after)])];
  const changed = names.filter((name) => inOrder(before[name]) !== inOrder(after[name]));
  return Object.fromEntries(changed.map((name) => [name, after[name] ?? null]));
}

/** The stored secrets that the gateway would drop, since their address changes. */
export function droppedBy(kind: ConfigKind, entry: ConfigEntry, changes: Fields): StoredSecret[] {
  const [stored, url] = [entry as Fields, changes.url];
  const bare = (value: unknown): unknown =>
    typeof value === 'string' ? value.trim().split('?')[0] : (value ?? undefined);
  const moves = KINDS[kind].address?.some(
    (name) => name in changes && bare(changes[name]) !== stored[name],
  );
  const isGiven = (field: string): boolean =>
    field in changes || (field === 'query' && typeof url === 'string' && url.includes('?'));
  return moves ? storedSecrets(entry).filter(({ field }) => !isGiven(field)) : [];
}

/** A new secret goes with the address that the person saw, whatever is stored by now. */
export function addressFor(kind: ConfigKind, schema: Schema, filled: Fields): Fields {
  const hasSecret = Object.keys(filled).some((name) => schema.properties?.[name]?.writeOnly);
  const names = hasSecret ? (KINDS[kind].address ?? []) : [];
  return Object.fromEntries(names.map((name) => [name, filled[name] ?? null]));
}

/** Null differs from undefined: a secret is never shown, and null asks for its removal. */
function inOrder(value: unknown): string | undefined {
  return value === undefined ? undefined : canonical(JSON.stringify(value));
}
