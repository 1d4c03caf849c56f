// What the chart can show, and how each is counted.
import type { Usage, UsageByDay } from '../../src/client/index.js';
import { formatCost, formatCount } from '../ui/format.js';

export interface Series {
  name: string;
  tone: 'accent' | 'second' | 'good' | 'bad' | 'quiet';
  of: (usage: Usage) => number;
}

export interface Measure {
  id: string;
  name: string;
  /** Stacked, from the bottom. */
  series: Series[];
  format: (value: number) => string;
}

export type Day = UsageByDay['days'][number];

const DAY_MS = 86_400_000;

const tenths = (value: number): string =>
  value.toLocaleString('en', { minimumFractionDigits: 1, maximumFractionDigits: 1 });
const one = (name: string, of: Series['of']): Pick<Measure, 'name' | 'series'> => ({
  name,
  series: [{ name, tone: 'accent', of }],
});

export const MEASURES: Measure[] = [
  { id: 'started', ...one('Runs started', ({ runs }) => runs.started), format: formatCount },
  {
    id: 'ended',
    name: 'Runs ended',
    series: [
      { name: 'Succeeded', tone: 'good', of: ({ runs }) => runs.succeeded },
      { name: 'Failed', tone: 'bad', of: ({ runs }) => runs.failed },
      { name: 'Cancelled', tone: 'quiet', of: ({ runs }) => runs.cancelled },
    ],
    format: formatCount,
  },
  { id: 'tasks', ...one('Tasks done', (it) => it.tasks_done), format: formatCount },
  { id: 'calls', ...one('Subcommand calls', (it) => it.subcommand_calls), format: formatCount },
  { id: 'time', ...one("Agents' minutes", (it) => it.claim_seconds / 60), format: tenths },
  {
    id: 'tokens',
    name: 'Model tokens',
    series: [
      { name: 'Tokens in', tone: 'accent', of: (it) => it.input_tokens },
      { name: 'Tokens out', tone: 'second', of: (it) => it.output_tokens },
    ],
    format: formatCount,
  },
  { id: 'cost', ...one('Cost', (it) => it.cost ?? 0), format: formatCost },
];

export function sumOf({ series }: Measure, usage: Usage): number {
  return series.reduce((sum, { of }) => sum + of(usage), 0);
}

/** The UTC date that begins a span of so many days, which ends today. */
export function firstOf(days: number): string {
  return new Date(Date.now() - (days - 1) * DAY_MS).toISOString().slice(0, 10);
}

/** The API leaves out the days on which nothing happened. A chart must show them. */
export function everyDay({ from, to, days }: UsageByDay): Day[] {
  const known = new Map(days.map((day) => [day.date, day]));
  const runs = { started: 0, succeeded: 0, failed: 0, cancelled: 0 };
  const work = { tasks_done: 0, subcommand_calls: 0, claim_seconds: 0 };
  const idle = { runs, ...work, input_tokens: 0, output_tokens: 0, cost: null };
  return Array.from(
    { length: Math.ceil((Date.parse(to) - Date.parse(from)) / DAY_MS) },
    (_, at) => {
      const date = new Date(Date.parse(from) + at * DAY_MS).toISOString().slice(0, 10);
      return known.get(date) ?? { date, ...idle };
    },
  );
}

/** Round marks for an axis, from 0 to the first that is not below `most`. */
export function marksUpTo(most: number, isWhole: boolean): number[] {
  const rough = Math.max(most / 4, isWhole || most === 0 ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((times) => power * times >= rough)!;
  return Array.from({ length: Math.max(1, Math.ceil(most / step)) + 1 }, (_, at) => at * step);
}

export function dayName(date: string): string {
  return new Date(date).toLocaleDateString('en', {
    month: 'short',
    day: 'numeric',
    timeZone: 'UTC',
  });
}
