// An HTTP date in any of its three forms, or an ISO one. Date.parse alone finds a date in "4.5".
const DATE = /\d\d:\d\d:\d\d/;
const ZONE = /(GMT|UTC?|Z|[+-]\d\d:?\d\d|\b[ECMP][SD]T)$/i;
// Two headers arrive joined by a comma. The one after a weekday is part of a date.
const BETWEEN_VALUES = /(?<!\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}),/i;

/**
 * The wait that a `Retry-After` header asks for; undefined if it asks for none that can be read.
 * A date is taken against the reply's own `Date`, since the two clocks may differ.
 */
export function retryAfterMs(
  header: string | null | undefined,
  replyDate?: string | null,
): number | undefined {
  const now = timeOf(replyDate ?? '') || Date.now();
  const waits = (header ?? '')
    .split(BETWEEN_VALUES)
    .map((value) => value.trim())
    .map((value) => (/^\d*\.?\d+$/.test(value) ? Number(value) * 1000 : timeOf(value) - now))
    .filter((ms) => ms > 0);
  if (waits.length === 0) return undefined;
  return Math.min(Math.ceil(Math.max(...waits)), Number.MAX_SAFE_INTEGER);
}

/** A time with no zone is in GMT, not in ours. */
function timeOf(text: string): number {
  if (!DATE.test(text)) return NaN;
  return Date.parse(ZONE.test(text) ? text : text + (/\dT\d/.test(text) ? 'Z' : ' GMT'));
}
