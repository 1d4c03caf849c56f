// Masks text that comes in chunks as it would be masked whole. A value may be split anywhere, so
// the end of a chunk is held back for as long as it may be the start of something hidden.
import { hideSpans, type RunMask } from './mask.js';
import type { Span } from './values.js';

// Enough of what went before to know a flag's name, or that a word or a number began earlier.
const CONTEXT = 128;

// As much of a token, an API key or a claim as may stand at the end of a text.
const BEGUN_CREDENTIAL =
  /(?:mp?|mp_[\w-]{0,80}|ke?|key|key_[\w:-]{0,99}|(?<=^|\W|\\[nrt]|%\w\w)c(?:_[\w-]{0,22})?)$/;

export interface Shown {
  text: string;
  redacted: boolean;
}

/** The function answers with what can be shown now. After the `last` chunk it holds nothing. */
export function chunkMask(mask: RunMask): (chunk: string, last: boolean) => Shown {
  let before = '';
  let held = '';
  return (chunk, last) => {
    const text = before + held + chunk;
    const from = before.length;
    const spans = mask.spans(text);
    const to = last ? text.length : Math.max(from, settledTo(mask, text, spans));
    before = last ? '' : text.slice(Math.max(to - CONTEXT, 0), to);
    held = text.slice(to);
    const shown = shownPart(text, spans, [from, to]);
    return { text: shown, redacted: shown !== text.slice(from, to) };
  };
}

/** A part of a text, without its share of what `spans` hide in the whole. */
export function shownPart(text: string, spans: Span[], [from, to]: Span): string {
  const inside = spans
    .map(([start, end]): Span => [Math.max(start, from) - from, Math.min(end, to) - from])
    .filter(([start, end]) => start < end);
  return hideSpans(text.slice(from, to), inside);
}

function settledTo(mask: RunMask, text: string, spans: Span[]): number {
  const whole = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.length - 1 : text.length;
  const credential = BEGUN_CREDENTIAL.exec(text.slice(-CONTEXT))?.[0] ?? '';
  const to = Math.min(mask.unsettled(text), text.length - credential.length, whole);
  // One that ends there may yet prove to be part of a longer word.
  return spans.find(([start, end]) => start < to && to <= end)?.[0] ?? to;
}
