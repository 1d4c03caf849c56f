import { Composer, type CST, type Document, Lexer, Parser, type YAMLError } from 'yaml';
import { describeLimit, type Limits } from '../../base/limits.js';
import { shorten } from '../../base/wording.js';

/** Why a text is no document: it is not YAML, or it is over a limit. */
export class Unreadable extends Error {
  constructor(
    readonly stage: 'size' | 'syntax',
    readonly faults: { offset: number; message: string }[],
  ) {
    super(faults[0]?.message);
  }
}

const MAX_FAULTS = 20;

const TAB_INDENT = 'this line is indented with a tab; YAML allows only spaces';

/** What a line that does not parse looks like after a common slip, and what to say then. */
const SLIPS: [sign: RegExp, message: string][] = [
  [/^ *\t[^"]*$/, TAB_INDENT],
  [/^[ -]*\u00a0|:\u00a0/, 'this line has a no-break space where YAML needs a plain one'],
  [/^ *```/, 'this is a Markdown code fence; remove it'],
  [/^\s*\/[/*]/, 'a comment begins with #, not // or /*'],
  [/^(<{7}|={7}|>{7})/, 'this is the marker of a merge conflict; resolve it'],
  [/: +\{[{%]/, 'put text that begins with { in quotes; a {{ placeholder }} is never filled in'],
  [/(^|[{,]|- ) *(!!?|!==?|>=?|\*|%|\?:):( |$)/, "put this operator in quotes, as in '>=': [a, b]"],
];

/** What to add to the library's own words, by its code and the look of the line. */
const CURES: [code: RegExp, sign: RegExp, cure: string][] = [
  [/TAG_RESOLVE_FAILED/, /^/, 'put text that begins with ! in quotes'],
  [/BAD_DQ_ESCAPE/, /^/, 'for a backslash, write \\\\ or use single quotes'],
  [/BAD_SCALAR_START/, /^/, 'put the text in quotes'],
  [/BLOCK_AS_IMPLICIT_KEY/, /^/, "check the indentation, and put text that holds ': ' in quotes"],
  [/./, /(: |- ) *'.*\w'\w/, "within single quotes, write an apostrophe twice: 'it''s'"],
  [
    /./,
    /: +(["'*&>|]|\[[^,]*\] |[-?] ).*\w/,
    'put all of a text that begins with a sign in quotes, or below a line that ends in |',
  ],
  [/./, /[[{][^#]* #/, 'a # after a space begins a comment, unless the text is in quotes'],
];

// The parser keeps an object for each piece of punctuation, space and comment as well.
const TOKENS_PER_NODE = 4;

export function overLimit(offset: number, limits: Limits, name: 'depth' | 'yamlNodes'): Unreadable {
  const what = name === 'depth' ? 'nests deeper' : 'has more values, with aliases expanded,';
  const message = `the definition ${what} than ${describeLimit(limits, name)}`;
  return new Unreadable(name === 'depth' ? 'syntax' : 'size', [{ offset, message }]);
}

/** The one document of a YAML or JSON text. Throws `Unreadable`. */
export function parseYaml(text: string, limits: Limits): Document.Parsed {
  const composer = new Composer({
    // Whatever a `%YAML 1.1` line says, `no` and `2024-01-01` are text, as they would be in JSON.
    schema: 'core',
    resolveKnownTags: false,
    // The library's own check takes quadratic time. `resolveDocument` makes it instead.
    uniqueKeys: false,
  });
  keepFirstErrors(composer);
  const documents: Document.Parsed[] = [];
  for (const document of composer.compose(tokens(text, limits), true, text.length)) {
    const errors = [...document.errors, ...document.warnings];
    if (errors.length > 0) throw new Unreadable('syntax', explainErrors(errors, text));
    const [start, end] = document.contents?.range ?? [0, 0];
    if (end > start) documents.push(document);
    if (documents.length > 1) {
      const message = 'a second document begins here; a file can hold only one';
      throw new Unreadable('syntax', [{ offset: document.range[0], message }]);
    }
  }
  if (documents[0]) return documents[0];
  throw new Unreadable('syntax', [{ offset: 0, message: 'the definition is empty' }]);
}

/**
 * The library makes an Error, stack and all, for each of what may be a million faults. Of its
 * warnings only an unknown tag matters, since that silently drops a part of the text.
 */
function keepFirstErrors(composer: Composer): void {
  const internals = composer as unknown as { onError: (...args: unknown[]) => void };
  const { onError } = internals;
  let count = 0;
  internals.onError = (...args) => {
    const [, code, , isWarning] = args;
    if (isWarning && code !== 'TAG_RESOLVE_FAILED') return;
    if (++count <= MAX_FAULTS) onError(...args);
  };
}

/** Feeds the parser by hand, to stop before a huge or deep text has been built in memory. */
function* tokens(text: string, limits: Limits): Generator<CST.Token> {
  const parser = new Parser();
  let count = 0;
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      yield token;
      if (token.type === 'error') return yield* parser.end();
    }
    if (++count > limits.yamlNodes * TOKENS_PER_NODE) {
      throw overLimit(parser.offset, limits, 'yamlNodes');
    }
    // The stack also holds the document and the scalar being read.
    if (parser.stack.length > limits.depth + 2) throw overLimit(parser.offset, limits, 'depth');
  }
  yield* parser.end();
}

/** One fault a line: the others on it follow from the first. */
function explainErrors(errors: YAMLError[], text: string): Unreadable['faults'] {
  const byLine = new Map<number, Unreadable['faults'][number]>();
  for (const error of errors.slice(0, MAX_FAULTS).sort((a, b) => a.pos[0] - b.pos[0])) {
    const [offset] = error.pos;
    const start = offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;
    const message = explain(error, text.slice(start, start + 200).split('\n', 1)[0]!);
    if (!byLine.has(start)) byLine.set(start, { offset, message });
  }
  return [...byLine.values()];
}

function explain({ code, message }: YAMLError, line: string): string {
  if (code === 'TAB_AS_INDENT') return TAB_INDENT;
  const slip = SLIPS.find(([sign]) => sign.test(line));
  if (slip) return slip[1];
  const cause = shorten(message, 200);
  const cure = CURES.find(([codes, sign]) => codes.test(code) && sign.test(line))?.[2];
  return cure ? `${cause}; ${cure}` : cause;
}
