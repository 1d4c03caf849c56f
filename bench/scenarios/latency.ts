import { setTimeout as sleep } from 'node:timers/promises';
import { hireAgents, nextTask, withAgents } from '../drive/agents.js';
import { alternate, timeMs } from '../drive/rounds.js';
import { runThreeSteps, startRun } from '../drive/runs.js';
import { threeStep } from '../drive/workloads.js';
import type { Lab } from '../lab/lab.js';
import { startSystems, type System } from '../lab/systems.js';
import { againstPeers, median, type Outcome } from '../report/findings.js';

// Long enough for what came before to be over, and for the other agent's poll to be waiting.
const PAUSE_MS = 50;

export async function latency(lab: Lab): Promise<Outcome> {
  const rounds = await alternate(lab, await startSystems(lab), {
    warmUp: (system) =>
      withAgents(system, () => runThreeSteps(lab, system, { seconds: lab.size(3, 0.2) })),
    slice: (system) => passTasksAlong(lab, system, lab.size(12, 2)),
  });
  const submit = {
    what: 'Submit when idle',
    unit: 'ms',
    samples: rounds(({ submits }) => median(submits)),
  };
  const handOver = {
    what: 'From a result to the next task',
    unit: 'ms',
    samples: rounds(({ handOvers }) => median(handOvers)),
  };
  return {
    findings: [
      ...againstPeers(submit, { temporal: { atMost: 1 / 3 } }),
      ...againstPeers(handOver, { temporal: { atMost: 0.8 } }),
    ],
    series: [submit, handOver].map((series) => ({ ...series, better: 'lower' })),
  };
}

/** One run at a time, and two agents: one submits while the other waits for what comes next. */
async function passTasksAlong(
  lab: Lab,
  system: System,
  runs: number,
): Promise<{ submits: number[]; handOvers: number[] }> {
  const agents = await hireAgents(lab, system, 2);
  const submits: number[] = [];
  const handOvers: number[] = [];
  for (let done = 0; done < runs; done++) {
    const run = await startRun(lab, system, threeStep());
    let task = await nextTask(agents[0]!);
    for (const [holder, waiter] of [agents, agents.toReversed()]) {
      const waiting = nextTask(waiter!).then((next) => ({ next, at: performance.now() }));
      await sleep(PAUSE_MS);
      const sent = performance.now();
      submits.push(await timeMs(() => holder!.submit(task)));
      const { next, at } = await waiting;
      handOvers.push(at - sent);
      task = next;
    }
    await agents[0]!.submit(task);
    await run.delivered();
  }
  return { submits, handOvers };
}
