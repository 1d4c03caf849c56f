// Numbers and times in people's words. The console speaks English, so its numbers do too.
const WHOLE = new Intl.NumberFormat('en');
const COMPACT = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });
const MONEY = new Intl.NumberFormat('en', { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const SMALL_MONEY = new Intl.NumberFormat('en', { maximumSignificantDigits: 2 });
const RELATIVE = new Intl.RelativeTimeFormat('en');
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'long' });

const UNITS: [Intl.RelativeTimeFormatUnit, seconds: number][] = [
  ['year', 31_536_000],
  ['month', 2_592_000],
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
];

/** 12,345 */
export function formatCount(count: number): string {
  return WHOLE.format(count);
}

/** 12.3K */
export function formatCompact(count: number): string {
  return COMPACT.format(count);
}

/** 1 task, 2 tasks */
export function plural(count: number, one: string, many = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

/** 340 ms, 4.2 s, 3 min 5 s, 2 h 10 min, 3 d 4 h */
export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${Math.max(0, Math.round(ms))} ms`;
  if (ms < 9950) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  const parts: [number, string][] = [
    [Math.floor(seconds / 86_400), 'd'],
    [Math.floor(seconds / 3600) % 24, 'h'],
    [Math.floor(seconds / 60) % 60, 'min'],
    [seconds % 60, 's'],
  ];
  const first = parts.findIndex(([count]) => count > 0);
  const shown = parts.slice(first, first + 2).filter(([count]) => count > 0);
  return shown.map((part) => part.join(' ')).join(' ');
}

/** With no currency sign: a cost is in whatever unit the models' prices were given in. */
export function formatCost(cost: number): string {
  return (cost > 0 && cost < 0.095 ? SMALL_MONEY : MONEY).format(cost);
}

/** 3 minutes ago, in 2 days */
export function formatRelative(at: number, now: number): string {
  const seconds = (at - now) / 1000;
  const [unit, size] = UNITS.find(([, size]) => Math.abs(seconds) >= size) ?? [];
  if (unit && size) return RELATIVE.format(Math.trunc(seconds / size), unit);
  // Two clocks seldom agree to the second.
  return seconds > 15 ? 'in under a minute' : 'just now';
}

export function formatMoment(at: number): string {
  return MOMENT.format(at);
}

/** `needs_review` as "Needs review". */
export function humanize(name: string): string {
  const words = name.replace(/[_-]+/g, ' ').trim();
  return words.charAt(0).toUpperCase() + words.slice(1);
}
