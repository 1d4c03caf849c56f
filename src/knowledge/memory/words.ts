// Splits text into terms. This is done here and not by Postgres, whose parser depends on the
// database's locale, and whose stemmer changes with its version. Stored items keep the terms that
// they were written with, so a change to these rules, or of `porter2`, needs them written again.
import { stem } from 'porter2';
import { fold } from './fold.js';
import { STOP_WORDS } from './stop-words.js';

export interface Term {
  text: string;
  /**
   * - `word` counts towards an item's length.
   * - `stop` is asked for only by a query that has nothing else.
   * - `joined` is made of words that are terms too, and gives an exact match more weight.
   * - `part` can be found in an item, but a query does not ask for its own parts.
   */
  kind: 'word' | 'stop' | 'joined' | 'part';
  /** About where it begins, counted from the start of its piece. */
  offset: number;
}

/** A stretch of text between spaces or punctuation. */
export interface Piece {
  at: number;
  terms: Term[];
}

// Scripts that put no spaces between words, and Korean, which puts none before an ending.
const SCRIPTS = ['Han', 'Hiragana', 'Katakana', 'Hangul', 'Thai', 'Lao', 'Khmer', 'Myanmar'];
const UNSPACED = String.raw`[[${SCRIPTS.map((name) => `\\p{sc=${name}}`).join('')}ーｰﾞﾟ〆]--\p{P}]`;
const LETTER = String.raw`[[\p{L}\p{N}]--${UNSPACED}]`;
// With soft hyphens and joiners, which are not drawn.
const WORD = String.raw`${LETTER}[${LETTER}\p{M}\u00ad\u200c\u200d\u2060]*`;
const JOINER = String.raw`[._@\-．＿＠－‐‑]`;
const PIECE = new RegExp(
  [
    String.raw`(${UNSPACED}[${UNSPACED}\p{M}]*)`,
    `${WORD}(?:${JOINER}${WORD})*(?:[+＋]{2}|[#＃](?!${LETTER}))?`,
    String.raw`[\p{Extended_Pictographic}--\p{P}]`,
  ].join('|'),
  'gv',
);
const WORDS = new RegExp(WORD, 'gv');
// At these, `parseHTTPHeader` falls into parse, HTTP and Header.
const HUMP = /(?<=\p{Ll}\p{M}?)(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/u;
// Not a mark, nor the vowel or last consonant of a Korean syllable that is written in parts.
const CHARACTER_START = /[^\p{M}ﾞﾟ\u1160-\u11ff]/gu;
const LONGEST_TERM = /^.{0,128}/su;

/** The terms of the pieces seen so far. Most words recur, within a text and among many. */
export type KnownPieces = Map<string, Term[]>;

export function* piecesOf(text: string, known: KnownPieces = new Map()): Generator<Piece> {
  for (const { 0: piece, 1: unspaced, index } of text.matchAll(PIECE)) {
    let terms = known.get(piece);
    if (!terms) known.set(piece, (terms = unspaced ? unspacedTerms(piece) : spacedTerms(piece)));
    yield { at: index, terms };
  }
}

/** A word, or words in a chain: `boards.greenhouse.io`, `snake_case`, `camelCase`, `C++`. */
function spacedTerms(piece: string): Term[] {
  const folded = fold(piece);
  const ending = /(\+\+|#)$/.exec(folded)?.[0] ?? '';
  const words = folded
    .slice(0, folded.length - ending.length)
    .split(/[._@‐-]/)
    .filter(Boolean);
  const terms: Term[] = [];
  let offset = 0;
  for (const [at, word] of words.entries()) {
    terms.push(termOf(word, 'word', offset));
    // So that `greenhouse.io` is an exact match in `boards.greenhouse.io`.
    const next = words.length > 2 ? words[at + 1] : undefined;
    if (next) terms.push(termOf(joined([word, next]), 'joined', offset));
    if (ending && at === words.length - 1) terms.push(termOf(word + ending, 'joined', offset));
    offset += word.length + 1;
  }
  if (words.length > 1) terms.push(termOf(joined(words), 'joined', 0));
  return HUMP.test(piece) ? terms.concat(humpsOf(piece)) : terms;
}

function humpsOf(piece: string): Term[] {
  return [...piece.matchAll(WORDS)].flatMap(({ 0: word, index }) => {
    const humps = word.split(HUMP).map(fold).filter(Boolean);
    return humps.length > 1 ? humps.map((hump) => termOf(hump, 'part', index)) : [];
  });
}

/** `e-mail` is `email`, but `1.5` is not `15`. */
function joined(words: string[]): string {
  return words.join('.').replace(/(?<!\d)\.|\.(?!\d)/g, '');
}

function termOf(word: string, kind: Term['kind'], offset: number): Term {
  if (STOP_WORDS.has(word)) return { text: word, kind: kind === 'part' ? kind : 'stop', offset };
  const text = word.length > 128 ? LONGEST_TERM.exec(word)![0] : word;
  return { text: /^[a-z]+$/.test(text) ? stemOf(text) : text, kind, offset };
}

/** `porter2` makes `ad` of `added`. Later editions of its algorithm keep such a pair of letters. */
function stemOf(word: string): string {
  return /^[aeo]([bdfgmnprt])\1(ed|ing)$/.test(word) ? word.slice(0, 3) : stem(word);
}

/** Each character, and each pair of neighbours. That needs no dictionary, and misses no word. */
function unspacedTerms(piece: string): Term[] {
  const characters = fold(piece).match(/[\p{L}\p{N}]\p{M}{0,8}/gu) ?? [];
  const starts =
    characters.length === piece.length
      ? undefined
      : Array.from(piece.matchAll(CHARACTER_START), ({ index }) => index);
  const terms: Term[] = [];
  for (const [at, character] of characters.entries()) {
    const offset = starts?.[Math.floor((at * starts.length) / characters.length)] ?? at;
    // A Chinese character has a meaning, and a Korean word may be one syllable and an ending.
    const meansSomething =
      characters.length === 1 ||
      /\p{sc=Han}/u.test(character) ||
      (at === 0 && /\p{sc=Hangul}/u.test(character));
    terms.push({ text: character, kind: meansSomething ? 'word' : 'part', offset });
    const next = characters[at + 1];
    if (next) terms.push({ text: character + next, kind: 'word', offset });
  }
  return terms;
}
