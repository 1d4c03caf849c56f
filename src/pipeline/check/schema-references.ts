import type { JsonText } from '../../base/json-text.js';
import { isObject, type Path } from '../../base/pointer.js';
import { quote } from '../../base/wording.js';
import { causeOf } from '../schema/compile.js';
import { eachSchema, type SchemaObject } from '../schema/dialect.js';
import { link, type Linked } from '../schema/link.js';
import { type LinkedSchema, targetOf } from '../schema/linked.js';
import type { Findings } from './findings.js';

/** Warns of a schema's doubtful references, and returns the fault that makes it unusable. */
export function checkReferences(text: JsonText, at: Path, found: Findings): string | undefined {
  if (!/"\$(ref|\w+Ref)"/.test(text)) return undefined;
  let linked: Linked;
  try {
    linked = link(text);
  } catch (error) {
    return causeOf(error);
  }
  for (const ref of linked.dangling) {
    found.warn(at, `${quote(ref)} names nothing in this schema, and stands for the whole of it`);
  }
  const loop = findLoop(linked.root);
  if (loop === undefined) return undefined;
  const fault = `$ref ${quote(linked.written.get(loop) ?? loop)} leads back to itself`;
  if (hasOnlyPointers(text)) return fault;
  // Loops through ids and anchors registered in 0.1.0, and values that do not reach one still pass.
  found.warn(at, `${fault}, so a value that reaches it is refused`);
  return undefined;
}

/** A `$ref` that comes back to itself without stepping into the value, so that no check ends. */
function findLoop(root: LinkedSchema): string | undefined {
  const state = new Map<SchemaObject, 'entered' | 'done'>();
  let loop: string | undefined;
  const follow = (schema: unknown, via: string | undefined, depth: number): void => {
    // A longer chain is left to the compiler, which reports its own overflow.
    if (!isObject(schema) || depth > 1000) return;
    if (state.get(schema) === 'entered') loop ??= via;
    if (state.has(schema)) return;
    state.set(schema, 'entered');
    const { $ref, allOf, anyOf, oneOf, not } = schema;
    if (typeof $ref === 'string') follow(targetOf(root, $ref), $ref, depth + 1);
    for (const inner of [allOf, anyOf, oneOf, not, schema.if].flat()) follow(inner, via, depth + 1);
    state.set(schema, 'done');
  };
  for (const part of [root, ...root.$targets]) {
    eachSchema(part, (schema) => follow(schema, undefined, 0));
  }
  return loop;
}

function hasOnlyPointers(text: JsonText): boolean {
  let only = true;
  eachSchema(JSON.parse(text), ({ $id, $ref = '#', $dynamicRef, $recursiveRef }, path) => {
    const hasInnerId = $id !== undefined && path.length > 0;
    only &&= !hasInnerId && !$dynamicRef && !$recursiveRef && /^#(\/|$)/.test($ref as string);
  });
  return only;
}
