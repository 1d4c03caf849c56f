import type { Draft, SchemaObject } from '../../schema/dialect.js';
import { Resources } from '../../schema/resources.js';

/** Finds what the `$ref` of a schema within `root` refers to. Undefined if that is not known. */
export function referencesIn(root: SchemaObject, draft: Draft): (schema: SchemaObject) => unknown {
  let resources: Resources | null | undefined;
  return (schema) => {
    const { $ref, $id } = schema;
    if (typeof $ref !== 'string' || resources === null) return undefined;
    // Draft 7 ignores such an `$id`, but generators write it in earnest.
    if (draft === 'draft-07' && $id !== undefined && schema !== root) return undefined;
    try {
      resources ??= new Resources(root, draft);
      const from = resources.resourceOf(schema);
      return ((from && resources.find($ref, from)) ?? resources.findRelative($ref, schema))?.schema;
    } catch {
      // Two schemas have one name, for which the definition is refused.
      resources = null;
      return undefined;
    }
  };
}
