import type { Lab } from '../lab/lab.js';
import type { Samples } from '../report/findings.js';

/** What each contender gave in each round; `pick` takes one figure from all of them. */
export type Rounds<Result> = (pick: (result: Result) => number) => Samples;

/**
 * The machine's speed drifts, so the contenders take turns in short slices, and are compared only
 * within a round. Every other round goes in reverse.
 */
export async function alternate<Contender extends { name: string }, Result>(
  lab: Lab,
  contenders: Contender[],
  turn: {
    warmUp(contender: Contender): Promise<unknown>;
    slice(contender: Contender): Promise<Result>;
  },
): Promise<Rounds<Result>> {
  for (const contender of contenders) await turn.warmUp(contender);
  const results = new Map(contenders.map(({ name }): [string, Result[]] => [name, []]));
  for (let round = 0; round < lab.options.rounds; round++) {
    console.error(`  round ${round + 1} of ${lab.options.rounds}`);
    for (const contender of round % 2 === 0 ? contenders : contenders.toReversed()) {
      await lab.quiet();
      results.get(contender.name)!.push(await turn.slice(contender));
    }
  }
  return (pick) => Object.fromEntries([...results].map(([name, all]) => [name, all.map(pick)]));
}

export async function timeMs(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return performance.now() - began;
}
