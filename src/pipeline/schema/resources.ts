// What a reference in a schema stands for. A resource is the whole schema, or a part with an `$id`.
// Unlike `URL`, it takes a relative base, such as TypeBox's `$id: Node`.
import uriResolver from 'ajv/dist/runtime/uri.js';
import { stringifyExact } from '../../base/exact-numbers.js';
import { isObject, stepsOf } from '../../base/pointer.js';
import { quote } from '../../base/wording.js';
import { type Draft, META_SCHEMAS, NAMING_KEYWORDS, type SchemaObject } from './dialect.js';

export interface Resource {
  uri: string;
  schema: SchemaObject;
  outer?: Resource;
  anchors: Map<string, SchemaObject>;
  /** `$recursiveAnchor` has no name, and is kept under the empty one. */
  dynamicAnchors: Map<string, SchemaObject>;
}

/** A schema, and the resource that it is part of. */
export interface Target {
  schema: unknown;
  resource: Resource;
}

const DATA_KEYWORDS = ['const', 'enum', 'default', 'examples', 'example'];

export class Resources {
  readonly all: Resource[] = [];
  private readonly byUri = new Map<string, Resource[]>();
  private readonly places = new Map<unknown, { resource: Resource; path: string[] }>();

  /** `metaSchemas` are those of its draft, and are needed only if it refers to them. */
  constructor(root: SchemaObject, draft: Draft, metaSchemas: SchemaObject[] = []) {
    this.index(root, [], undefined);
    if (metaSchemas.length === 0) return;
    for (const schema of metaSchemas) {
      if (!this.byUri.has(absolute('', String(schema.$id)))) this.index(schema, [], undefined);
    }
    this.byUri.set('http://json-schema.org/schema', this.byUri.get(META_SCHEMAS[draft])!);
  }

  resourceOf(schema: unknown): Resource | undefined {
    return this.places.get(schema)?.resource;
  }

  /** Throws if the reference could mean two different schemas. */
  find(ref: string, from: Resource): Target | undefined {
    const resource = this.resourceAt(absolute(from.uri, ref), from);
    if (!resource) return undefined;
    const fragment = fragmentOf(ref);
    if (fragment === '' || fragment === '/') return { schema: resource.schema, resource };
    const pointed = fragment.startsWith('/') && this.walk(resource, stepsOf(fragment).map(decode));
    // Some generators write an anchor that looks like a pointer: `$id: "#/name"`.
    const schema = resource.anchors.get(decode(fragment));
    return pointed || (schema && { schema, resource });
  }

  /** zod-to-json-schema can write `2/name` for "two steps up from here, and then to name". */
  findRelative(ref: string, from: SchemaObject): Target | undefined {
    const [, up, pointer = ''] = /^(\d+)(\/.*)?$/.exec(ref) ?? [];
    const path = this.places.get(from)?.path;
    if (up === undefined || !path || Number(up) > path.length) return undefined;
    const steps = [...path.slice(0, path.length - Number(up)), ...stepsOf(pointer)];
    return this.walk(this.all[0]!, steps);
  }

  /** TypeBox repeats a schema, with its `$id`, in every place that uses it. */
  private resourceAt(uri: string, from: Resource): Resource | undefined {
    for (let around: Resource | undefined = from; around; around = around.outer) {
      if (around.uri === uri) return around;
    }
    const same = this.byUri.get(uri) ?? [];
    if (same.length > 1 && new Set(same.map(({ schema }) => stringifyExact(schema))).size > 1) {
      throw new Error(`two different schemas have the $id ${quote(uri)}; rename one`);
    }
    same.splice(1);
    return same[0];
  }

  private walk(start: Resource, steps: string[]): Target | undefined {
    let target: Target = { schema: start.schema, resource: start };
    for (const step of steps) {
      const holder = target.schema;
      if (typeof holder !== 'object' || !holder || !Object.hasOwn(holder, step)) return undefined;
      const schema = (holder as SchemaObject)[step];
      target = { schema, resource: this.resourceOf(schema) ?? target.resource };
    }
    return target;
  }

  /** Looks under unknown keywords too, since bundlers keep schemas there. */
  private index(schema: unknown, path: string[], outer: Resource | undefined): void {
    if (!isObject(schema)) return;
    const id = typeof schema.$id === 'string' ? schema.$id : '';
    const resource = outer && /^(#|$)/.test(id) ? outer : this.add(schema, id, outer);
    this.places.set(schema, { resource, path });
    const { $anchor, $dynamicAnchor, $recursiveAnchor } = schema;
    // Draft-07 writes an anchor as `$id: "#name"`.
    for (const name of [$anchor, $dynamicAnchor, fragmentOf(id)]) {
      if (typeof name !== 'string' || name === '') continue;
      const taken = resource.anchors.get(name);
      if (!taken) resource.anchors.set(name, schema);
      else if (stringifyExact(taken) !== stringifyExact(schema)) {
        throw new Error(`two different schemas have the anchor ${quote(name)}; rename one`);
      }
    }
    if (typeof $dynamicAnchor === 'string') resource.dynamicAnchors.set($dynamicAnchor, schema);
    if ($recursiveAnchor === true && schema === resource.schema) {
      resource.dynamicAnchors.set('', schema);
    }
    for (const [keyword, value] of Object.entries(schema)) {
      if (typeof value !== 'object' || !value || DATA_KEYWORDS.includes(keyword)) continue;
      if (Array.isArray(value) || NAMING_KEYWORDS.includes(keyword)) {
        for (const [key, inner] of Object.entries(value)) {
          this.index(inner, [...path, keyword, key], resource);
        }
      } else this.index(value, [...path, keyword], resource);
    }
  }

  private add(schema: SchemaObject, id: string, outer: Resource | undefined): Resource {
    const uri = absolute(outer?.uri ?? '', id);
    const resource = { uri, schema, outer, anchors: new Map(), dynamicAnchors: new Map() };
    this.all.push(resource);
    if (!this.byUri.has(uri)) this.byUri.set(uri, []);
    this.byUri.get(uri)!.push(resource);
    return resource;
  }
}

/** The address that a reference names, without its fragment. */
export function absolute(base: string, ref: string): string {
  const address = ref.split('#', 1)[0]!;
  if (address === '') return base;
  try {
    return uriResolver.serialize(uriResolver.parse(uriResolver.resolve(base, address)));
  } catch {
    // An `$id` that is no URI still serves as a name.
    return address;
  }
}

export function fragmentOf(ref: string): string {
  return ref.includes('#') ? ref.slice(ref.indexOf('#') + 1) : '';
}

function decode(step: string): string {
  try {
    return decodeURIComponent(step);
  } catch {
    return step;
  }
}
