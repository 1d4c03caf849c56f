import { withAgents } from '../drive/agents.js';
import { runFanOut } from '../drive/runs.js';
import { historyCost } from '../lab/history.js';
import type { Lab } from '../lab/lab.js';
import { memoryMb } from '../lab/proc.js';
import { startMurmur } from '../lab/systems.js';
import { figure, type Outcome } from '../report/findings.js';

export async function largestRun(lab: Lab): Promise<Outcome> {
  const murmur = await startMurmur(lab);
  // The task that spawns the others counts towards the limit of a run.
  const spawned = lab.size(100_000, 300) - 1;
  const { runIds, tasks, seconds } = await withAgents(murmur, () =>
    runFanOut(lab, murmur, spawned),
  );
  const { events } = await historyCost(lab, runIds);
  const run = `One run of ${figure(tasks)} tasks`;
  return {
    findings: [
      {
        what: `${run}: peak memory of gateway and worker`,
        value: memoryMb(murmur.pid).peak,
        unit: 'MB',
        detail: `${figure(seconds)} s, ${figure(tasks / seconds)} tasks/s`,
        target: { atMost: 1000 },
      },
      {
        what: `${run}: history events for each task`,
        value: events / tasks,
        unit: 'events',
        detail: `${figure(events)} in all, across continue-as-new`,
        target: { atMost: 0.05 },
      },
    ],
  };
}
