// A model that is asked to go on from where it was cut often says its last words again, or starts
// over. What it repeats is left out of the answer, and of what readers are shown.

// Anything shorter may well be chance, unless it begins a word.
const SURE_OVERLAP = 12;
const WORD_OVERLAP = 3;
// Of a fresh start that goes its own way before it has caught up.
const SURE_RESTART = 40;

const IN_WORD = /[\p{L}\p{N}]/u;

/** `next` without what it repeats of `said`. */
export function withoutRepeat(said: string, next: string): string {
  if (said === '') return next;
  const body = next.trimStart();
  const repeated = Math.max(overlap(said, body), restart(said.trimStart(), body));
  return repeated === 0 ? next : body.slice(repeated);
}

export interface RepeatFilter {
  /** Answers with what can be shown now. */
  push(chunk: string): string;
  /** Answers with the rest. */
  end(): string;
}

/** `withoutRepeat` for text in chunks. It holds them back for as long as they may be a repeat. */
export function repeatFilter(said: string): RepeatFilter {
  let held: string | undefined = said === '' ? undefined : '';
  let foundAt = 0;
  const end = (): string => {
    const rest = withoutRepeat(said, held ?? '');
    held = undefined;
    return rest;
  };
  return {
    end,
    push(chunk) {
      if (held === undefined) return chunk;
      held += chunk;
      foundAt = said.indexOf(held.trimStart(), foundAt);
      return foundAt < 0 ? end() : '';
    },
  };
}

/** How much of the end of `said` is the start of `next`, if that is no chance. */
function overlap(said: string, next: string): number {
  const start = next.slice(0, said.length);
  const borders = bordersOf(start);
  let length = 0;
  for (let at = said.length - start.length; at < said.length; at++) {
    length = extend(start, borders, length, said[at]!);
  }
  // Text that repeats by nature, such as a row of dashes, overlaps with itself wherever it is cut.
  if (length === 0 || borders[length - 1]! * 2 >= length) return 0;
  if (length >= SURE_OVERLAP) return length;
  const beginsWord = !IN_WORD.test(said[said.length - length - 1] ?? ' ');
  const isEnough = length >= WORD_OVERLAP || length === said.length;
  return beginsWord && isEnough && /\p{L}/u.test(start.slice(0, length)) ? length : 0;
}

/** How much of the start of `said` is the start of `next`, if that is no chance. */
function restart(said: string, next: string): number {
  let length = 0;
  while (length < said.length && said[length] === next[length]) length++;
  if (!next.slice(0, length).isWellFormed()) length--;
  const least = length === next.length ? WORD_OVERLAP : SURE_RESTART;
  // The rows of a table may all begin alike.
  return length >= least && !said.includes(next.slice(0, length), 1) ? length : 0;
}

/** Knuth, Morris and Pratt's table: for each prefix, the longest shorter one that also ends it. */
function bordersOf(text: string): Uint32Array {
  const borders = new Uint32Array(text.length);
  for (let at = 1; at < text.length; at++) {
    borders[at] = extend(text, borders, borders[at - 1]!, text[at]!);
  }
  return borders;
}

function extend(text: string, borders: Uint32Array, matched: number, char: string): number {
  while (matched > 0 && text[matched] !== char) matched = borders[matched - 1]!;
  return text[matched] === char ? matched + 1 : 0;
}
