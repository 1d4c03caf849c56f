import { stepsOf } from '../../../base/pointer.js';
import { eachSchema, type SchemaObject } from '../../schema/dialect.js';

/**
 * Finds what the `$ref` of a schema within `root` refers to. It gives undefined where that is not
 * plain to see: below an inner `$id`, `#` means something else.
 */
export function referencesIn(root: SchemaObject): (schema: SchemaObject) => unknown {
  // By the text of a `$ref`; undefined for a name that is given twice.
  const named = new Map<string, SchemaObject | undefined>();
  const rebased = new Set<SchemaObject>();
  const plain = new Set<SchemaObject>();
  eachSchema(root, (schema) => {
    const { $id, $anchor } = schema;
    plain.add(schema);
    for (const name of [$id, typeof $anchor === 'string' && `#${$anchor}`]) {
      if (typeof name === 'string') named.set(name, named.has(name) ? undefined : schema);
    }
    if (schema !== root && typeof $id === 'string' && !$id.startsWith('#')) {
      eachSchema(schema, (inner) => rebased.add(inner));
    }
  });
  // A bare name, as TypeBox writes, means the same under any other bare name.
  const areBare = [...named.keys()].every((name) => !name.includes('/'));

  return (schema) => {
    const { $ref } = schema;
    if (typeof $ref !== 'string' || !plain.has(schema)) return undefined;
    if (!$ref.startsWith('#')) {
      return areBare || URL.canParse($ref) ? named.get($ref) : undefined;
    }
    if (rebased.has(schema)) return undefined;
    return $ref === '#' || $ref.startsWith('#/') ? valueAt(root, $ref.slice(1)) : named.get($ref);
  };
}

function valueAt(root: SchemaObject, fragment: string): unknown {
  let steps: string[];
  try {
    steps = stepsOf(decodeURIComponent(fragment));
  } catch {
    return undefined;
  }
  return steps.reduce<unknown>((at, step) => (at as SchemaObject | undefined)?.[step], root);
}
