import { HIDDEN } from '../base/credentials.js';
import { MurmurError } from '../base/errors.js';
import { type JsonText, members, objectOf } from '../base/json-text.js';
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
  const onHidden = (path: string[], scalars: string[]): void => {
    if (requireTags && tags.length === 0) {
      refuse('required', `$.${path.join('.')} looks sensitive: name it in sensitivity_tags.`);
    }
    for (const text of scalars)
      values.add(text.startsWith('"') ? (JSON.parse(text) as string) : text);
  };
  const shown = members(hideParts(objectOf(Object.entries(documents)), [treeOf(tags)], onHidden))!;
  values.delete('');
  // A value may also be quoted in a field that has no tag.
  const { json } = maskOf([...values]);
  const [input, metadata] = ['input', 'metadata'].map((name) =>
    shown.get(name)?.startsWith('{') ? json(shown.get(name)!) : '{}',
  );
  return { shown: { input: input!, metadata: metadata! }, values: [...values] };
}

/** Masks what stands under a sensitive key, at any depth. */
export function hideSensitiveKeys(text: JsonText): JsonText {
  return hideParts(text, [], () => undefined);
}

// A key with its colon, a scalar, or a bracket.
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"(?:\s*:)?|[^\s"{}[\],]+|[{}[\]]/g;
const opens = (token: string): boolean => token === '{' || token === '[';
const closes = (token: string): boolean => token === '}' || token === ']';

/** In one pass, since agents choose what it reads. `onHidden` gets a part's strings and numbers. */
function hideParts(
  text: JsonText,
  roots: Node[],
  onHidden: (path: string[], scalars: string[]) => void,
): JsonText {
  const tokens = text.match(TOKEN)!;
  const path: string[] = [];
  let at = 0;

  function hide(tag: SensitivityTag | undefined): JsonText | undefined {
    const scalars: string[] = [];
    let depth = 0;
    do {
      const token = tokens[at++]!;
      if (opens(token)) depth++;
      else if (closes(token)) depth--;
      else if (/^["\d-]/.test(token) && !token.endsWith(':')) scalars.push(token);
    } while (depth > 0);
    onHidden(path, scalars);
    return tag?.redaction === 'drop' ? undefined : JSON.stringify(HIDDEN);
  }

  function show(above: Node[]): JsonText {
    const first = tokens[at++]!;
    if (!opens(first)) return first;
    const parts: string[] = [];
    for (let index = 0; !closes(tokens[at]!); index++) {
      const label = first === '{' ? tokens[at++]! : '';
      const key = label ? (JSON.parse(label.slice(0, -1)) as string) : String(index);
      const nodes = above.length === 0 ? above : below(above, key);
      const tag = nodes.find((node) => node.tag)?.tag;
      path.push(key);
      const shown = tag || (label && isSensitiveKey(key)) ? hide(tag) : show(nodes);
      path.pop();
      if (shown !== undefined) parts.push(label + shown);
    }
    return first + parts.join(',') + tokens[at++]!;
  }

  return show(roots);
}

function below(nodes: Node[], key: string): Node[] {
  return nodes.flatMap((node) => [node.keys.get(key), node.any].filter((it) => !!it));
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
