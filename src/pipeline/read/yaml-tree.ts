// YAML's own conversion to JavaScript would reorder keys such as "200", round long numbers and
// forget where things stood. This one keeps all three, and measures aliases without copying them.
import {
  type Document,
  isAlias,
  isMap,
  isScalar,
  type ParsedNode,
  type Scalar,
  type YAMLMap,
} from 'yaml';
import { arrayOf, type JsonText, objectOf } from '../../base/json-text.js';
import { describeLimit, type Limits } from '../../base/limits.js';
import { type Path, stepsOf } from '../../base/pointer.js';
import { quote } from '../../base/wording.js';
import { slipFinder, type Written } from './yaml-slips.js';
import { overLimit, Unreadable } from './yaml-syntax.js';

/** A JSON value with its place in the source. Aliases share the nodes that they stand for. */
export interface Tree {
  offset: number;
  value: JsonText | Tree[] | Map<string, Field>;
  /** With aliases expanded: its values, about the length of its JSON, and how deep it nests. */
  count: number;
  length: number;
  depth: number;
  written?: Written;
}

interface Field {
  offset: number;
  tree: Tree;
}

interface Resolving {
  limits: Limits;
  writtenAs: (node: ParsedNode) => Written | undefined;
  /** Undefined while the anchored value is still being read. */
  anchors: Map<string, Tree | undefined>;
  mergedFields: number;
  faults: Unreadable['faults'];
}

/** Resolves anchors and merge keys. Throws `Unreadable`. */
export function resolveDocument(document: Document.Parsed, text: string, limits: Limits): Tree {
  const resolving: Resolving = {
    limits,
    writtenAs: slipFinder(text),
    anchors: new Map(),
    mergedFields: 0,
    faults: [],
  };
  const tree = resolve(document.contents, 0, resolving);
  if (resolving.faults.length > 0) throw new Unreadable('syntax', resolving.faults.slice(0, 50));
  return tree;
}

export function jsonOf({ value }: Tree): JsonText {
  if (typeof value === 'string') return value;
  if (Array.isArray(value)) return arrayOf(value.map(jsonOf));
  return objectOf(Array.from(value, ([key, { tree }]) => [key, jsonOf(tree)]));
}

/** The value at a path, with the offset of its key if it has one. */
export function find(root: Tree, path: Path): Field | undefined {
  let found: Field | undefined = { offset: root.offset, tree: root };
  for (const step of path) {
    const value: Tree['value'] | undefined = found?.tree.value;
    const item: Tree | undefined = Array.isArray(value) ? value[Number(step)] : undefined;
    found =
      value instanceof Map ? value.get(String(step)) : item && { offset: item.offset, tree: item };
  }
  return found;
}

export function offsetOf(root: Tree, pointer: string): number {
  return (find(root, stepsOf(pointer)) ?? root).offset;
}

function resolve(node: ParsedNode | null, near: number, resolving: Resolving): Tree {
  if (!node) return { ...leaf(near, 'null'), written: { isKeyAlone: true } };
  const [offset] = node.range;
  const { anchors, faults } = resolving;
  if (isAlias(node)) {
    const target = anchors.get(node.source);
    if (target) return { ...target, offset };
    const why = anchors.has(node.source)
      ? 'is inside its own anchor'
      : 'has no anchor above it; put text that begins with * in quotes';
    faults.push({ offset, message: `the alias ${quote(`*${node.source}`)} ${why}` });
    return leaf(offset, 'null');
  }
  if (node.anchor) anchors.set(node.anchor, undefined);
  let tree: Tree;
  if (isScalar(node)) tree = leaf(offset, scalarText(node, resolving));
  else if (isMap(node)) tree = branch(offset, fieldsOf(node, resolving), resolving.limits);
  else {
    const items = node.items.map((item) => resolve(item, offset, resolving));
    tree = branch(offset, items, resolving.limits);
  }
  tree.written = resolving.writtenAs(node);
  if (node.anchor) anchors.set(node.anchor, tree);
  return tree;
}

function fieldsOf(map: YAMLMap.Parsed, resolving: Resolving): Map<string, Field> {
  const fields = new Map<string, Field>();
  const written = new Set<string>();
  for (const { key, value } of map.items) {
    const offset = key?.range[0] ?? map.range[0];
    const name = resolve(key, offset, resolving).value;
    const tree = resolve(value, offset, resolving);
    if (isScalar(key) && key.type === 'PLAIN' && key.value === '<<') {
      merge(fields, { offset, tree }, resolving);
    } else if (typeof name !== 'string') {
      const message =
        'a key must be text; put a value that begins with { or [ in quotes, and note that a {{ placeholder }} is never filled in';
      resolving.faults.push({ offset, message });
    } else {
      const text = isScalar(key) ? key.source : String(JSON.parse(name));
      if (written.has(text))
        resolving.faults.push({ offset, message: `duplicate key ${quote(text)}` });
      written.add(text);
      fields.set(text, { offset, tree });
    }
  }
  return fields;
}

/** A map's own keys win over merged ones, and an earlier source over a later one. */
function merge(fields: Map<string, Field>, { offset, tree }: Field, resolving: Resolving): void {
  for (const { value } of Array.isArray(tree.value) ? tree.value : [tree]) {
    if (!(value instanceof Map)) {
      resolving.faults.push({ offset, message: '<< must be given a map, or a list of maps' });
      return;
    }
    resolving.mergedFields += 1 + value.size;
    if (resolving.mergedFields > resolving.limits.yamlNodes) {
      throw overLimit(offset, resolving.limits, 'yamlNodes');
    }
    for (const [key, field] of value) if (!fields.has(key)) fields.set(key, field);
  }
}

function scalarText({ value, source, range }: Scalar.Parsed, { faults }: Resolving): JsonText {
  if (typeof value !== 'number') return JSON.stringify(value);
  if (!Number.isFinite(value)) {
    faults.push({ offset: range[0], message: `JSON has no number ${quote(source)}; quote it` });
  }
  // Digits that a double cannot hold are kept. Other numbers get one spelling.
  const digits = source.replace(/^\+/, '').replace(/^(-?)0+(?=\d)|\.(?=e|$)/gi, '$1');
  if (/^0[xo]/.test(digits) && Number.isFinite(value)) return String(BigInt(digits));
  const isLong = digits.length > 15 && /^-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?$/i.test(digits);
  return isLong ? digits : JSON.stringify(value);
}

function leaf(offset: number, value: JsonText): Tree {
  return { offset, value, count: 1, length: value.length, depth: 0 };
}

function branch(offset: number, value: Tree[] | Map<string, Field>, limits: Limits): Tree {
  const tree = { offset, value, count: 1, length: 2, depth: 1 };
  const add = (inner: Tree, key: string): void => {
    tree.count += inner.count;
    tree.length += inner.length + key.length;
    tree.depth = Math.max(tree.depth, inner.depth + 1);
  };
  if (Array.isArray(value)) for (const item of value) add(item, '');
  else for (const [key, field] of value) add(field.tree, key);
  if (tree.depth > limits.depth) throw overLimit(offset, limits, 'depth');
  if (tree.count > limits.yamlNodes) throw overLimit(offset, limits, 'yamlNodes');
  // Twice, since quotes and escapes make JSON longer than YAML even where there is no alias.
  if (tree.length > 2 * limits.definitionBytes) {
    const limit = describeLimit(limits, 'definitionBytes');
    const message = `with aliases expanded, the definition is over ${limit}`;
    throw new Unreadable('size', [{ offset, message }]);
  }
  return tree;
}
