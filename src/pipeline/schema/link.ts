// Ajv misjudges `$dynamicRef`, and some references below an `$id`. So we resolve them all first,
// and give it a copy of the schema with only the simplest kind. Where a `$dynamicRef` leads depends
// on the resources passed on the way to it, so a target is copied once for each such scope.
import { parseExact } from '../../base/exact-numbers.js';
import type { JsonText } from '../../base/json-text.js';
import { isObject } from '../../base/pointer.js';
import { adaptForAjv } from './adapt.js';
import {
  APPLYING_KEYWORDS,
  type Draft,
  draftOf,
  JUDGING_KEYWORDS,
  NAMING_KEYWORDS,
  REFERRING_KEYWORDS,
  type SchemaObject,
  whyIgnored,
} from './dialect.js';
import { createEngine } from './engine.js';
import { type LinkedSchema, refTo } from './linked.js';
import { absolute, fragmentOf, type Resource, Resources, type Target } from './resources.js';

export interface Linked {
  root: LinkedSchema;
  /** How many copies of the schema it may hold. */
  scopes: number;
  /** How the author wrote each of the new references. */
  written: Map<string, string>;
  /** Dynamic references to an anchor that does not exist. They stand for the whole schema. */
  dangling: Set<string>;
}

interface Scope {
  /** For each dynamic anchor, the outermost resource that has it. */
  owners: Map<string, Resource>;
  /** The references to what has been copied for this scope. */
  refs: Map<unknown, string>;
}

interface Linking extends Pick<Linked, 'written' | 'dangling'> {
  draft: Draft;
  resources: Resources;
  /** Dynamic anchors that more than one resource has. Only those make a scope differ. */
  contested: string[];
  scopes: Map<string, Scope>;
  queue: (Target & { scope: Scope })[];
}

// A few anchors can combine into exponentially many scopes.
const MAX_SCOPES = 256;

/** Throws if it cannot be done. A reference that leads nowhere is left for Ajv to report. */
export function link(text: JsonText): Linked {
  const schema = parseExact(text) as SchemaObject;
  const draft = draftOf(schema) ?? '2020-12';
  const refersToDraft = /"\$ref":\s*"https?:\/\/json-schema\.org\//.test(text);
  const resources = new Resources(schema, draft, refersToDraft ? metaSchemasOf(draft) : []);
  const names = resources.all.flatMap(({ dynamicAnchors }) => [...dynamicAnchors.keys()]).sort();
  const contested = [...new Set(names.filter((name, at) => name === names[at + 1]))];
  const linking: Linking = {
    ...{ draft, resources, contested, scopes: new Map(), queue: [] },
    ...{ written: new Map(), dangling: new Set() },
  };
  const resource = resources.all[0]!;
  const scope = enter({ owners: new Map(), refs: new Map() }, resource, linking);
  scope.refs.set(schema, '#');
  const root: LinkedSchema = { ...copy(schema, resource, scope, linking), $targets: [] };
  // The queue grows as its entries are copied.
  for (const { schema, resource, scope } of linking.queue) {
    root.$targets.push(
      isObject(schema) ? copy(schema, resource, scope, linking) : schema !== false,
    );
  }
  const { scopes, written, dangling } = linking;
  return { root, scopes: Math.max(1, scopes.size), written, dangling };
}

function copy(schema: SchemaObject, outer: Resource, from: Scope, linking: Linking): SchemaObject {
  const resource = linking.resources.resourceOf(schema) ?? outer;
  const scope = enter(from, resource, linking);
  const inner = (value: unknown): unknown =>
    isObject(value) ? copy(value, resource, scope, linking) : value;
  const copied: SchemaObject = {};
  const refs: string[] = [];
  for (const [keyword, value] of Object.entries(schema)) {
    if (!JUDGING_KEYWORDS.has(keyword) || whyIgnored(keyword, schema, linking.draft)) continue;
    if (REFERRING_KEYWORDS.includes(keyword)) {
      if (typeof value !== 'string') throw new Error(`${keyword} must be a string`);
      refs.push(follow(keyword, schema, resource, scope, linking));
    } else if (APPLYING_KEYWORDS.includes(keyword)) {
      copied[keyword] = Array.isArray(value) ? value.map(inner) : inner(value);
    } else if (NAMING_KEYWORDS.includes(keyword) && isObject(value)) {
      const entries = Object.entries(value).map(([key, named]) => [key, inner(named)]);
      copied[keyword] = Object.fromEntries(entries);
    } else copied[keyword] = value;
  }
  if (refs.length > 0) copied.$ref = refs.pop();
  for (const $ref of refs) copied.allOf = [copied.allOf ?? [], { $ref }].flat();
  return adaptForAjv(copied, linking.draft);
}

function follow(
  keyword: string,
  schema: SchemaObject,
  resource: Resource,
  from: Scope,
  linking: Linking,
): string {
  const ref = schema[keyword] as string;
  const { resources, draft, queue } = linking;
  // In draft-07, an `$id` beside a `$ref` does not change what that is relative to.
  const isBesideId = draft === 'draft-07' && resource.schema === schema;
  let target =
    (isBesideId && resource.outer ? resources.find(ref, resource.outer) : undefined) ??
    resources.find(ref, resource) ??
    resources.findRelative(ref, schema);
  if (!target && keyword !== '$ref' && ref.startsWith('#')) {
    linking.dangling.add(`${keyword}: ${ref}`);
    return '#';
  }
  if (!target) return absolute(resource.uri, ref) + (fragmentOf(ref) && `#${fragmentOf(ref)}`);
  const anchor = fragmentOf(ref);
  const owner = keyword !== '$ref' && from.owners.get(anchor);
  if (owner && target.resource.dynamicAnchors.get(anchor) === target.schema) {
    target = { schema: owner.dynamicAnchors.get(anchor), resource: owner };
  }
  const scope = enter(from, target.resource, linking);
  const linked = scope.refs.get(target.schema) ?? refTo(queue.push({ ...target, scope }) - 1);
  scope.refs.set(target.schema, linked);
  linking.written.set(linked, ref);
  return linked;
}

function enter(from: Scope, resource: Resource, { contested, resources, scopes }: Linking): Scope {
  const added = contested.filter(
    (name) => resource.dynamicAnchors.has(name) && !from.owners.has(name),
  );
  if (added.length === 0) return from;
  const owners = new Map(from.owners);
  for (const name of added) owners.set(name, resource);
  const key = contested.map((name) => resources.all.indexOf(owners.get(name)!)).join();
  if (!scopes.has(key)) scopes.set(key, { owners, refs: new Map() });
  if (scopes.size > MAX_SCOPES) {
    throw new Error(`$dynamicRef can be resolved in over ${MAX_SCOPES} ways; use $ref for some`);
  }
  return scopes.get(key)!;
}

function metaSchemasOf(draft: Draft): SchemaObject[] {
  const { schemas } = createEngine({ draft, maxErrors: 1, meta: true });
  return Object.values(schemas).map((known) => known!.schema as SchemaObject);
}
