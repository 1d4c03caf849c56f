// bench/results.json: the latest result of each scenario.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { format } from 'prettier';
import { type Options, ROOT } from '../options.js';
import type { Outcome } from './findings.js';

export interface Result extends Outcome {
  measuredAt: string;
  machine: string;
  rounds: number;
  /** Why its figures are not to be published, if they are not. */
  caveat: string | undefined;
}

export type Results = Record<string, Result>;

const FILE = join(ROOT, 'bench/results.json');

export function readResults(): Results {
  return existsSync(FILE) ? (JSON.parse(readFileSync(FILE, 'utf8')) as Results) : {};
}

export async function saveResult(
  scenario: string,
  outcome: Outcome,
  { rounds, quick, profile }: Options,
): Promise<Result> {
  const hardware = `${availableParallelism()} cores of ${cpus()[0]?.model.trim()}`;
  const result = {
    measuredAt: new Date().toISOString(),
    machine: `${hardware}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`,
    rounds,
    caveat: quick ? 'smoke sizes' : profile && 'slowed by the profiler',
    ...outcome,
  };
  const json = JSON.stringify({ ...readResults(), [scenario]: result }, null, 2);
  // The project's format check reads this file too.
  writeFileSync(FILE, await format(json, { parser: 'json', printWidth: 100 }));
  return result;
}
