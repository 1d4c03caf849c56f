import { HIDDEN } from '../base/credentials.js';
import { type JsonText, members, objectOf } from '../base/json-text.js';
import { shorten } from '../base/wording.js';
import { isSensitiveKey, needsTag } from './keys.js';
import { mark, markPart, withoutMark } from './marks.js';
import { maskOf } from './mask.js';
import { visitParts } from './parts.js';
import { below, PUBLIC, type SensitivityTag, tagError, type TagNode, treeOf } from './tag-paths.js';
import { tokensOf } from './tokens.js';

export interface Tagged {
  /** `input` and `metadata` with the tagged parts masked or dropped. */
  shown: { input: JsonText; metadata: JsonText };
  /** The strings and numbers in those parts, and the keys there that are data and not names. */
  values: string[];
}

/** Keys, and indexes of arrays. */
type Path = (string | number)[];

interface Hiding {
  /** Asked about each sensitive key that no tag hides. `tagged`: a `public` tag names it. */
  isHarmless: (path: Path, tagged: boolean) => boolean;
  onHidden?: (path: Path, part: JsonText, drop: boolean) => void;
}

// As in `{"ann@example.com": 120}` or `{"P-20417": {…}}`. Other keys are ordinary words.
const KEY_IS_DATA = /[^\p{L}\p{M}\p{N}_$-]|\d{4}/u;

/**
 * Checks the tags and applies them, and adds to `marks` how to know the hidden fields elsewhere. A
 * sensitive key that no tag covers is masked; with `requireTags` and no tags at all, it may be
 * refused instead. What `isUntrusted` is masked where it stands, and is not looked for elsewhere.
 */
export function applyTags(
  documents: Tagged['shown'],
  tags: SensitivityTag[],
  requireTags: boolean,
  marks = new Set<string>(),
  wasDeclaredPublic: (path: Path) => boolean = () => false,
  isUntrusted: (path: Path) => boolean = () => false,
): Tagged {
  const values = new Set<string>();
  const hiding: Hiding = {
    isHarmless(path, tagged) {
      const key = String(path.at(-1));
      if (tagged) marks.add(mark('public', key));
      if (tagged || wasDeclaredPublic(path)) return true;
      if (!requireTags || tags.length > 0 || !needsTag(key)) return false;
      const place = shorten(`$.${path.join('.')}`, 1000);
      const message = `${place} looks sensitive: name it in sensitivity_tags, with the classification public if it is harmless.`;
      throw tagError('required', message);
    },
    onHidden(path, part, drop) {
      if (isUntrusted(path)) return;
      // `input` and `metadata` are not fields that anyone could repeat.
      const inner = path.slice(1);
      const own = inner.at(-1);
      markPart(
        marks,
        part,
        inner.findLast((step) => typeof step === 'string'),
      );
      if (typeof own === 'string' && drop) marks.add(mark('drop', own));
      if (typeof own === 'string' && /^[[{]/.test(part)) marks.add(mark('whole', own));
      visitParts(part, 0, ({ key, value }) => {
        if (value !== undefined) values.add(withoutMark(value));
        if (key !== undefined && KEY_IS_DATA.test(key)) values.add(withoutMark(key));
      });
    },
  };
  const shown = members(hideParts(objectOf(Object.entries(documents)), [treeOf(tags)], hiding))!;
  values.delete('');
  // A value may also be quoted in a field that has no tag.
  const { json } = maskOf([...values]);
  const [input, metadata] = ['input', 'metadata'].map((name) =>
    shown.get(name)?.startsWith('{') ? json(shown.get(name)!) : '{}',
  );
  return { shown: { input: input!, metadata: metadata! }, values: [...values] };
}

/** Masks what stands under a sensitive key, at any depth. */
export function hideSensitiveKeys(
  text: JsonText,
  isPublic: (key: string) => boolean = () => false,
): JsonText {
  return hideParts(text, [], { isHarmless: (path) => isPublic(String(path.at(-1))) });
}

const opens = (token: string): boolean => token === '{' || token === '[';
const closes = (token: string): boolean => token === '}' || token === ']';

/** In one pass, since agents choose what it reads. */
function hideParts(text: JsonText, roots: TagNode[], { isHarmless, onHidden }: Hiding): JsonText {
  // A table has the same few keys in each of its rows.
  const keys = new Map<string, { key: string; isSensitive: boolean }>();
  const keyOf = (label: string): { key: string; isSensitive: boolean } => {
    if (!keys.has(label)) {
      const key = JSON.parse(label.slice(0, -1)) as string;
      keys.set(label, { key, isSensitive: isSensitiveKey(key) });
    }
    return keys.get(label)!;
  };
  const tokens = tokensOf(text);
  const path: Path = [];
  let at = 0;

  function hide(drop: boolean): JsonText | undefined {
    const first = at;
    let depth = 0;
    do {
      const token = tokens[at++]!;
      if (opens(token)) depth++;
      else if (closes(token)) depth--;
    } while (depth > 0);
    // Without its commas, which `visitParts` does not miss.
    onHidden?.(path, tokens.slice(first, at).join(' '), drop);
    return drop ? undefined : JSON.stringify(HIDDEN);
  }

  function show(above: TagNode[]): JsonText {
    const first = tokens[at++]!;
    if (!opens(first)) return first;
    const parts: string[] = [];
    for (let index = 0; !closes(tokens[at]!); index++) {
      const label = first === '{' ? tokens[at++]! : '';
      const named = label ? keyOf(label) : undefined;
      const step = named?.key ?? index;
      const nodes = above.length === 0 ? above : below(above, String(step));
      const tags = nodes.length === 0 ? [] : nodes.flatMap(({ tag }) => tag ?? []);
      // Where several tags meet, the one that hides most wins.
      const hiding = tags.filter(({ classification }) => classification !== PUBLIC);
      path.push(step);
      const hidden =
        hiding.length > 0 || (named?.isSensitive && !isHarmless(path, tags.length > 0));
      const drop = hiding.some(({ redaction }) => redaction === 'drop');
      const shown = hidden ? hide(drop) : show(nodes);
      path.pop();
      if (shown !== undefined) parts.push(label + shown);
    }
    return first + parts.join(',') + tokens[at++]!;
  }

  return show(roots);
}
