import { termsOfQuery } from './terms.js';
import { piecesOf } from './words.js';

interface Match {
  term: string;
  at: number;
}

const LENGTH = 300;
/** Matches count together if they begin this close, which leaves some text on either side. */
const SPAN = 220;
/** How far a cut moves to fall between two words. */
const SLACK = 20;

const graphemes = new Intl.Segmenter('en', { granularity: 'grapheme' });

/** About 300 characters of `content`, where it best matches `query`. `…` marks a cut. */
export function excerptOf(content: string, query: string): string {
  if (content.length <= LENGTH + SLACK) return content;
  const middle = middleOfBest(matchesIn(content, new Set(termsOfQuery(query))));
  const from = Math.max(0, Math.min(middle - LENGTH / 2, content.length - LENGTH));
  const [start, end] = [cutNear(content, from, -1), cutNear(content, from + LENGTH, 1)];
  const text = content.slice(start, end).trim();
  return `${start > 0 ? '…' : ''}${text}${end < content.length ? '…' : ''}`;
}

function matchesIn(content: string, asked: Set<string>): Match[] {
  const matches: Match[] = [];
  for (const { at, terms } of piecesOf(content)) {
    for (const { text, offset } of terms) {
      if (asked.has(text)) matches.push({ term: text, at: at + offset });
    }
  }
  return matches.sort((a, b) => a.at - b.at);
}

/** The first span with the most terms, where one that is rare in this item counts for more. */
function middleOfBest(matches: Match[]): number {
  const inAll = new Map<string, number>();
  const inSpan = new Map<string, number>();
  const add = (counts: Map<string, number>, term: string, more: number): number =>
    counts.set(term, (counts.get(term) ?? 0) + more).get(term)!;
  for (const { term } of matches) add(inAll, term, 1);
  // Whole numbers, so that adding and taking away leaves nothing over.
  const worth = (term: string): number => 1000 + Math.ceil(1000 / inAll.get(term)!);

  let best = { score: 0, middle: 0 };
  let [score, first] = [0, 0];
  for (const { term, at } of matches) {
    if (add(inSpan, term, 1) === 1) score += worth(term);
    for (; matches[first]!.at < at - SPAN; first++) {
      const left = matches[first]!.term;
      if (add(inSpan, left, -1) === 0) score -= worth(left);
    }
    if (score > best.score) best = { score, middle: Math.floor((matches[first]!.at + at) / 2) };
  }
  return best.middle;
}

/** Moves outwards to a space if one is near, or else to the edge of a character as it is drawn. */
function cutNear(content: string, at: number, step: 1 | -1): number {
  const segments = graphemes.segment(content);
  let cut = at;
  for (let tried = at; Math.abs(tried - at) <= SLACK; tried += step) {
    if (tried <= 0 || tried >= content.length) return tried;
    if (!/\s/.test(content[tried]!)) continue;
    cut = tried;
    break;
  }
  const { index, segment } = segments.containing(cut)!;
  if (segment.length <= 2 * SLACK) return index;
  // No real character is so long: it is a letter under a pile of accents.
  return /[\udc00-\udfff]/.test(content[cut]!) ? cut - 1 : cut;
}
