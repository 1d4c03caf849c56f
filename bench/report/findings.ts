import { labelOf } from '../options.js';

/** A figure for each round, by contender. */
export type Samples = Record<string, number[]>;

export type Target = { atLeast: number } | { atMost: number };

/** One row of the report. */
export interface Finding {
  what: string;
  value: number;
  unit: string;
  /** The least and the most of the rounds. */
  spread?: [number, number];
  /** The figures that the value comes from. */
  detail?: string;
  target?: Target;
}

/** One thing that was measured for several contenders. */
export interface Series {
  what: string;
  unit: string;
  samples: Samples;
}

export interface Outcome {
  findings: Finding[];
  /** For the chart. */
  series?: (Series & { better: 'higher' | 'lower' })[];
  /** Further tables, each with its heading row first. */
  tables?: string[][][];
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
}

/** Three significant digits, but never fewer than the whole number. */
export function figure(value: number): string {
  const digits = value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
  return value.toLocaleString('en-US', digits);
}

export function isMet(value: number, target: Target): boolean {
  return 'atLeast' in target ? value >= target.atLeast : value <= target.atMost;
}

export function labelled(what: string, name: string): string {
  return `${what}: ${labelOf(name)}`;
}

/** The median of the rounds' ratios. */
export function ratio(series: Series, ours: string, theirs: string, target?: Target): Finding {
  const [a, b] = [series.samples[ours]!, series.samples[theirs]!];
  const ratios = a.map((value, round) => value / b[round]!);
  return {
    what: `${labelled(series.what, ours)} against ${labelOf(theirs)}`,
    value: median(ratios),
    unit: '×',
    spread: [Math.min(...ratios), Math.max(...ratios)],
    detail: `${figure(median(a))} against ${figure(median(b))} ${series.unit}`,
    target,
  };
}

/** Murmur against each baseline that ran; with nothing to compare, the figures themselves. */
export function againstPeers(series: Series, targets: Record<string, Target>): Finding[] {
  const names = Object.keys(series.samples);
  const peers = names.filter((name) => name !== 'murmur');
  if (peers.length > 0 && peers.length < names.length) {
    return peers.map((peer) => ratio(series, 'murmur', peer, targets[peer]));
  }
  return Object.entries(series.samples).map(([name, values]) => ({
    what: labelled(series.what, name),
    value: median(values),
    unit: series.unit,
    spread: [Math.min(...values), Math.max(...values)],
  }));
}
