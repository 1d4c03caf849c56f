import type { Lab } from '../lab/lab.js';
import type { System } from '../lab/systems.js';
import { hireAgents, nextTask } from './agents.js';
import { timeMs } from './rounds.js';
import { startRun } from './runs.js';
import { fanOut } from './workloads.js';

/** One agent's pulls, one at a time: `count` that get a task, and as many that get none. */
export async function timePulls(
  lab: Lab,
  system: System,
  count: number,
): Promise<{ hits: number[]; misses: number[] }> {
  const agent = (await hireAgents(lab, system, 1))[0]!;
  const run = await startRun(lab, system, fanOut(count));
  await agent.submit(await nextTask(agent));
  const hits: number[] = [];
  while (hits.length < count) {
    const pulled = nextTask(agent);
    hits.push(await timeMs(() => pulled));
    await agent.submit(await pulled);
  }
  await run.delivered();
  const misses: number[] = [];
  while (misses.length < count) {
    const pulled = agent.pull(0);
    misses.push(await timeMs(() => pulled));
    if (await pulled) throw new Error('A pull got a task that it may not have');
  }
  return { hits, misses };
}
