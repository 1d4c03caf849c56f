// Masks text that comes in chunks as it would be masked whole. A value may be split anywhere, so
// the end of a chunk is held back for as long as it may be the start of something hidden.
import { hideSpans, type RunMask } from './mask.js';
import type { Span } from './values.js';

// Enough of what went before to know a flag's name, or that a word or a number began earlier.
const CONTEXT = 128;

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
    const settled = text.slice(from, to);
    const inside = spans
      .filter(([start, end]) => end > from && start < to)
      .map(([start, end]): Span => [Math.max(start - from, 0), end - from]);
    before = last ? '' : text.slice(Math.max(to - CONTEXT, 0), to);
    held = text.slice(to);
    const shown = hideSpans(settled, inside);
    return { text: shown, redacted: shown !== settled };
  };
}

function settledTo(mask: RunMask, text: string, spans: Span[]): number {
  const whole = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.length - 1 : text.length;
  const to = Math.min(mask.unsettled(text), whole);
  // One that ends there may yet prove to be part of a longer word.
  return spans.find(([start, end]) => start < to && to <= end)?.[0] ?? to;
}
