import type { SchemaObject } from './dialect.js';

/** A schema whose every reference is `#`, for itself, or `#/$targets/3`, for a place in its list. */
export interface LinkedSchema extends SchemaObject {
  $targets: unknown[];
}

const PREFIX = '#/$targets/';

export function refTo(index: number): string {
  return PREFIX + index;
}

export function targetOf(root: LinkedSchema, ref: unknown): unknown {
  if (ref === '#') return root;
  if (typeof ref !== 'string' || !ref.startsWith(PREFIX)) return undefined;
  return root.$targets[Number(ref.slice(PREFIX.length))];
}
