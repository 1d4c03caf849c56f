// What a value may be, as far as a definition tells. An outline errs only on the wide side: what
// it rules out can never be there, while what it allows may still be impossible.
import { isObject } from '../../../base/pointer.js';

export const TYPES = ['object', 'array', 'string', 'number', 'boolean', 'null'] as const;
export type Type = (typeof TYPES)[number];

export interface Outline {
  types: readonly Type[];
  /** The fields that are named anywhere in it, allowed or not. */
  names: readonly string[];
  /** If it is an object: one field, or with no name any field that is not among `names`. */
  field: (name?: string) => Outline;
  /** If it is an array: one element, or with no index any of them. */
  element: (index?: number) => Outline;
}

export const ANYTHING: Outline = {
  types: TYPES,
  names: [],
  field: () => ANYTHING,
  element: () => ANYTHING,
};

export const NOTHING: Outline = {
  types: [],
  names: [],
  field: () => NOTHING,
  element: () => NOTHING,
};

export function isNothing({ types }: Outline): boolean {
  return types.length === 0;
}

/** Parts are worked out when first asked for, since a schema may refer to itself. */
export function outline(parts: Partial<Outline>): Outline {
  const { types, names, field, element } = { ...ANYTHING, ...parts };
  return {
    types,
    names: types.includes('object') ? names : [],
    field: types.includes('object') ? remembered(field) : NOTHING.field,
    element: types.includes('array') ? remembered(element) : NOTHING.element,
  };
}

export function ofType(...types: Type[]): Outline {
  return outline({ types });
}

export function listOf(element: Outline): Outline {
  return outline({ types: ['array'], element: () => element });
}

/** An object with no fields but these. */
export function withFields(fields: Iterable<readonly [string, Outline]>): Outline {
  const byName = new Map<string | undefined, Outline>(fields);
  const names = [...byName.keys()] as string[];
  return outline({ types: ['object'], names, field: (name) => byName.get(name) ?? NOTHING });
}

export function outlineOfValue(value: unknown): Outline {
  if (isObject(value)) {
    return withFields(Object.entries(value).map(([key, inner]) => [key, outlineOfValue(inner)]));
  }
  if (Array.isArray(value)) return listOf(either(value.map(outlineOfValue)));
  return SCALARS[value === null ? 'null' : typeof value] ?? ANYTHING;
}

const NUMBER = ofType('number');
const SCALARS: Record<string, Outline> = {
  string: ofType('string'),
  number: NUMBER,
  bigint: NUMBER,
  boolean: ofType('boolean'),
  null: ofType('null'),
};

/** A value that fits one of these. */
export function either(choices: Outline[]): Outline {
  const parts = [...new Set(choices)].filter((part) => !isNothing(part));
  if (parts.length <= 1) return parts[0] ?? NOTHING;
  const types = TYPES.filter((type) => parts.some((part) => part.types.includes(type)));
  return combined(types, parts, either);
}

/** A value that fits each of these. */
export function all(demands: Outline[]): Outline {
  const parts = [...new Set(demands)].filter((part) => part !== ANYTHING);
  if (parts.length <= 1) return parts[0] ?? ANYTHING;
  const types = TYPES.filter((type) => parts.every((part) => part.types.includes(type)));
  return combined(types, parts, all);
}

function combined(types: Type[], parts: Outline[], combine: typeof all): Outline {
  return outline({
    types,
    names: [...new Set(parts.flatMap((part) => part.names))],
    field: (name) => combine(parts.map((part) => part.field(name))),
    element: (index) => combine(parts.map((part) => part.element(index))),
  });
}

/** Branches that share a definition then share its outline, and the work does not multiply. */
function remembered<Key>(find: (key?: Key) => Outline): (key?: Key) => Outline {
  let known: Map<Key | undefined, Outline> | undefined;
  return (key) => {
    known ??= new Map();
    if (!known.has(key)) known.set(key, find(key));
    return known.get(key)!;
  };
}
