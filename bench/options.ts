import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';

/** The checkout. This file runs from bench/dist/bench. */
export const ROOT = join(__dirname, '../../..');

export const SYSTEMS = {
  murmur: 'Murmur',
  temporal: 'plain Temporal',
  dbos: 'DBOS',
  postgres: 'Postgres alone',
};
export type SystemName = keyof typeof SYSTEMS;

export function labelOf(name: string): string {
  return SYSTEMS[name as SystemName] ?? name;
}

export interface Options {
  scenarios: string[];
  systems: SystemName[];
  rounds: number;
  quick: boolean;
  profile: string | undefined;
  cranfield: string | undefined;
  embeddings: string | undefined;
  embeddingModel: string;
  chart: boolean;
  report: boolean;
  help: boolean;
}

export const USAGE = `Usage: npm run bench -- [scenario...] [options]

  --systems A,B   Compare only these, of ${Object.keys(SYSTEMS).join(', ')}
  --rounds N      Slices for each system (3)
  --quick         Tiny sizes and one round: shows that it works, measures nothing
  --profile DIR   Write Murmur's CPU profiles there, which slows it
  --report        Print all of bench/results.json
  --chart         Draw docs/performance.svg from bench/results.json

For relevance:
  --cranfield DIR         The Cranfield collection, in TREC's format
  --embeddings URL        Also fuse with an OpenAI-compatible server, as http://127.0.0.1:8080/v1
  --embedding-model NAME  Its model (all-MiniLM-L6-v2)

With no scenario all of them run, unless --report or --chart is given.`;

export function readOptions(args: string[], known: string[]): Options {
  const flag = { type: 'boolean', default: false } as const;
  const text = { type: 'string' } as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      systems: text,
      rounds: text,
      profile: text,
      cranfield: text,
      embeddings: text,
      'embedding-model': { ...text, default: 'all-MiniLM-L6-v2' },
      quick: flag,
      chart: flag,
      report: flag,
      help: flag,
    },
  });
  const systems = [...new Set(values.systems?.split(',') ?? Object.keys(SYSTEMS))];
  requireKnown('scenario', positionals, known);
  requireKnown('system', systems, Object.keys(SYSTEMS));
  const rounds = Number(values.rounds ?? (values.quick ? 1 : 3));
  if (!Number.isInteger(rounds) || rounds < 1)
    throw new Error('--rounds is a whole number above 0.');
  return {
    ...values,
    scenarios: positionals.length > 0 || values.chart || values.report ? positionals : known,
    systems: systems as SystemName[],
    rounds,
    profile: values.profile && resolve(values.profile),
    cranfield: values.cranfield && resolve(values.cranfield),
    embeddings: values.embeddings,
    embeddingModel: values['embedding-model'],
  };
}

function requireKnown(kind: string, given: string[], known: string[]): void {
  const unknown = given.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new Error(`There is no ${kind} "${unknown}"; choose from ${known.join(', ')}.`);
}
