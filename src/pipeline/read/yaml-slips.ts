// Where YAML reads a value without complaint, but as something that its author hardly meant.
import { isScalar, type ParsedNode, type Scalar } from 'yaml';
import { quote, shorten } from '../../base/wording.js';
import type { Remark } from './remarks.js';

/** How a value was written, where that differs from what it became. */
export interface Written {
  /** A plain number, boolean or null, as it was typed. */
  spelling?: string;
  /** A part that was dropped, which matters only if the value is free text. */
  loss?: Remark;
  /** The null of a key that has no colon after it, as `b` in `{ a: 1, b }`. */
  isKeyAlone?: true;
  /** What is wrong with it wherever it stands. */
  slip?: string;
}

const BARE_TAG =
  "YAML takes a bare ! for a tag and drops it; put text in quotes, and negate with { '!': … }";

const NOTE = /^# *(TODO|FIXME|NOTE|XXX|HACK|noqa|yamllint|prettier|pragma|nosec)\b/i;
const UNFINISHED = /(?:\b(?:a|an|the|of|to|with|by|in|and|or|for|as|use)|[,(])$/i;
const FULL_STOP = /[.!?。]["')]?$/;

/** For the nodes of one text. It gives undefined for nearly every one. */
export function slipFinder(text: string): (node: ParsedNode) => Written | undefined {
  // A program wrote it, or someone who knows that `1.0` is a number.
  if (/^\s*\{\s*"/.test(text)) return () => undefined;
  let aliases: Set<string> | undefined;
  const aliased = (anchor: string): boolean =>
    (aliases ??= new Set(text.match(/(?<=\*)[^\s,[\]{}]+/g))).has(anchor);
  return (node) => writtenAs(node, text, aliased);
}

function writtenAs(
  node: ParsedNode,
  text: string,
  aliased: (anchor: string) => boolean,
): Written | undefined {
  if (hasBareTag(node, text)) return { slip: BARE_TAG };
  if (!isScalar(node)) return undefined;
  if (node.type !== 'PLAIN') return strayEscape(node, text);
  const { value, source, anchor, range } = node;
  if (typeof value !== 'string' && source !== '') {
    const isAsInJson = source === String(value) || /^-?[1-9]\d*$/.test(source);
    return isAsInJson ? undefined : { spelling: source };
  }
  if (anchor === undefined || aliased(anchor)) return commentAfter(node, text);
  const message = `YAML takes ${quote(`&${anchor}`)} for an anchor and drops it; put the text in quotes`;
  return { loss: { offset: range[0], message } };
}

/** On a map or a list, the library has already put the usual tag in its place. */
function hasBareTag({ tag, range: [start] }: ParsedNode, text: string): boolean {
  return tag !== undefined && /[\s,[]!\s+$/.test(text.slice(Math.max(0, start - 200), start));
}

/** A Windows path, a regular expression or TeX in double quotes. */
function strayEscape({ type, range }: Scalar.Parsed, text: string): Written | undefined {
  if (type !== 'QUOTE_DOUBLE') return undefined;
  const source = text.slice(range[0], range[1]).replaceAll('\\\\', '//');
  const escape = /\\[abfv]|(?<=\b[A-Z]:)\\\w(?=[a-z\d])/.exec(source)?.[0];
  if (escape === undefined) return undefined;
  const slip = `in double quotes, ${escape} is a special character; for a backslash, write \\\\ or use single quotes`;
  return { slip };
}

/**
 * In plain text, a # after a space begins a comment. One is suspect if no space follows the #, or
 * if it reads as the rest of the sentence. It may also begin a line that continues the text.
 */
function commentAfter({ source, range }: Scalar.Parsed, text: string): Written | undefined {
  const end = range[1];
  const after = /( *\n)?([ \t]*)(#.*)/y;
  after.lastIndex = end;
  const [whole, newLine, gap = '', comment] = after.exec(text) ?? [];
  if (whole === undefined || comment === undefined || NOTE.test(comment)) return undefined;
  const isTight = /^#[^\s#]/.test(comment);
  const isOpen = source.includes(' ') && !FULL_STOP.test(source);
  if (newLine !== undefined) {
    const line = text.slice(text.lastIndexOf('\n', range[0]) + 1, range[0]);
    const keyColumn = /^[ -]*/.exec(line)![0].length;
    const continues = keyColumn === line.length ? gap.length === keyColumn : gap.length > keyColumn;
    if (!isOpen || !continues) return undefined;
  }
  const readsOn =
    /^# +(\d|of )/.test(comment) ||
    UNFINISHED.test(source.slice(-10)) ||
    (/^# +\p{Ll}/u.test(comment) && FULL_STOP.test(comment.trimEnd()));
  const isSetOff = newLine === undefined && gap.length > 1;
  if (!isTight && !(isOpen && readsOn && !isSetOff)) return undefined;
  const message =
    `YAML takes ${quote(shorten(comment.trimEnd(), 60))} for a comment and drops it; put the ` +
    'whole text in quotes, or give a real comment two spaces before its # and one after';
  return { loss: { offset: end + whole.length - comment.length, message } };
}
