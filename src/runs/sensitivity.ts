import { HIDDEN } from '../base/credentials.js';
import { MurmurError } from '../base/errors.js';
import { arrayOf, elements, type JsonText, members, objectOf } from '../base/json-text.js';
import { maskOf } from './mask.js';

export interface SensitivityTag {
  path: string;
  classification: string;
  redaction?: 'mask' | 'drop';
}

export interface Tagged {
  /** `input` and `metadata` with the tagged parts masked or dropped. */
  shown: { input: JsonText; metadata: JsonText };
  /** The strings and numbers in those parts. */
  values: string[];
}

export const CLASSIFICATIONS = ['pii', 'financial', 'health', 'credential', 'proprietary'];

const SENSITIVE_WORDS =
  / (pass(word|wd|phrase)s?|secrets?|token|ssns?|credit(card)?|credentials?|(api|private) ?keys?) /;

/** By whole words: `api_token` and `apiKey` are sensitive, `max_tokens` and `secretary` are not. */
export function isSensitiveKey(key: string): boolean {
  const words = key
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/([A-Z])([A-Z][a-z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[^a-z]+/g, ' ');
  return SENSITIVE_WORDS.test(` ${words} `);
}

/** The tags as a tree of path steps. */
interface Node {
  keys: Map<string, Node>;
  any?: Node;
  tag?: SensitivityTag;
}

/**
 * Checks the tags and applies them. A sensitive key that no tag covers is refused when
 * `requireTags` is set and there are no tags at all, and is masked otherwise.
 */
export function applyTags(
  documents: Tagged['shown'],
  tags: SensitivityTag[],
  requireTags: boolean,
): Tagged {
  const values = new Set<string>();

  function collect(text: JsonText): void {
    const parts = members(text)?.values() ?? elements(text);
    if (parts) for (const part of parts) collect(part);
    else if (text.startsWith('"')) values.add(JSON.parse(text) as string);
    else if (/^[-\d]/.test(text)) values.add(text);
  }

  function showPart(text: JsonText, key: string, path: string, above: Node[]): JsonText[] {
    const nodes = above.flatMap((node) => [node.keys.get(key), node.any].filter((it) => !!it));
    const tag = nodes.find((node) => node.tag)?.tag;
    if (!tag && !isSensitiveKey(key)) return [show(text, `${path}.${key}`, nodes)];
    if (requireTags && tags.length === 0) {
      refuse('required', `${path}.${key} looks sensitive: name it in sensitivity_tags.`);
    }
    collect(text);
    return tag?.redaction === 'drop' ? [] : [JSON.stringify(HIDDEN)];
  }

  function show(text: JsonText, path: string, nodes: Node[]): JsonText {
    const items = elements(text);
    if (items) return arrayOf(items.flatMap((item, at) => showPart(item, `${at}`, path, nodes)));
    const fields = members(text);
    if (!fields) return text;
    return objectOf(
      [...fields].flatMap(([key, field]) =>
        showPart(field, key, path, nodes).map((shown) => [key, shown] as const),
      ),
    );
  }

  const root = treeOf(tags);
  const showRoot = (name: 'input' | 'metadata'): JsonText => {
    const [shown = '{}'] = showPart(documents[name], name, '$', [root]);
    return shown.startsWith('{') ? shown : '{}';
  };
  const [input, metadata] = [showRoot('input'), showRoot('metadata')];
  values.delete('');
  // A value may also be quoted in a field that has no tag.
  const { json } = maskOf([...values]);
  return { shown: { input: json(input), metadata: json(metadata) }, values: [...values] };
}

/** Masks what stands under a sensitive key, at any depth. */
export function hideSensitiveKeys(text: JsonText): JsonText {
  const { shown } = applyTags({ input: `{"value":${text}}`, metadata: '{}' }, [], false);
  return members(shown.input)!.get('value')!;
}

const STEP = /\.([^.[\]]+)|\[(\d+|\*)\]|\['([^']*)'\]|\["([^"]*)"\]/gy;

function treeOf(tags: SensitivityTag[]): Node {
  const root: Node = { keys: new Map() };
  tags.forEach((tag, at) => {
    const field = `sensitivity_tags[${at}]`;
    const steps = [...tag.path.slice(1).matchAll(STEP)];
    const whole = `$${steps.map(([text]) => text).join('')}` === tag.path;
    if (!whole || !['.input', '.metadata'].includes(steps[0]?.[0] ?? '')) {
      refuse('invalid_path', `${field}.path must be like $.input.key or $.metadata.list[*].key.`);
    }
    if (!CLASSIFICATIONS.includes(tag.classification)) {
      const allowed = CLASSIFICATIONS.join(', ');
      refuse('invalid_classification', `${field}.classification must be one of ${allowed}.`);
    }
    let node = root;
    for (const [, name, index, single, double] of steps) {
      const key = (name ?? index ?? single ?? double)!;
      const isAny = (name ?? index) === '*';
      const next = (isAny ? node.any : node.keys.get(key)) ?? { keys: new Map<string, Node>() };
      if (isAny) node.any = next;
      else node.keys.set(key, next);
      node = next;
    }
    if (node.tag) refuse('duplicate_path', `${field}.path is tagged twice; keep one tag.`);
    node.tag = tag;
  });
  return root;
}

function refuse(fault: string, message: string): never {
  throw new MurmurError('invalid', `input_sensitivity_tag_${fault}`, message);
}
