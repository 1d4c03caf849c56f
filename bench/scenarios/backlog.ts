import { settleDatabase } from '../drive/clone.js';
import { hireAgents, nextTask } from '../drive/agents.js';
import { timePulls } from '../drive/pulls.js';
import { alternate } from '../drive/rounds.js';
import { startRun } from '../drive/runs.js';
import { fanOut } from '../drive/workloads.js';
import type { Lab } from '../lab/lab.js';
import { startMurmur, type System } from '../lab/systems.js';
import { until } from '../lab/wait.js';
import { figure, median, type Outcome, ratio } from '../report/findings.js';

/** One publisher's pulls, with and without another's ready tasks ahead of theirs in the queue. */
export async function backlog(lab: Lab): Promise<Outcome> {
  const count = lab.size(100_000, 400);
  const alone = { ...(await startMurmur(lab, 'alone')), name: 'none' };
  const beside = {
    ...(await startMurmur(lab, 'beside')),
    name: `${figure(count)} ready tasks of another publisher`,
  };
  await leaveTasksReady(lab, await beside.addPublisher(), count);
  await Promise.all([alone, beside].map(settleDatabase));

  const slice = (system: System) => timePulls(lab, system, lab.size(300, 10));
  const rounds = await alternate(lab, [alone, beside], { warmUp: slice, slice });
  const series = [
    { what: 'A pull that gets a task', unit: 'ms', samples: rounds(({ hits }) => median(hits)) },
    { what: 'A pull that gets none', unit: 'ms', samples: rounds(({ misses }) => median(misses)) },
  ];
  return { findings: series.map((each) => ratio(each, beside.name, alone.name, { atMost: 1.5 })) };
}

async function leaveTasksReady(lab: Lab, system: System, count: number): Promise<void> {
  // Two runs, since one cannot spawn that many.
  const agents = await hireAgents(lab, system, 2);
  await Promise.all(agents.map(() => startRun(lab, system, fanOut(count / 2))));
  const splits = await Promise.all(agents.map(nextTask));
  await Promise.all(agents.map((agent, at) => agent.submit(splits[at]!)));
  await until(180_000, 'the backlog to be ready', async () => {
    const [row] = await system.sql('select count(*)::integer from ready_tasks');
    return row!.count === count;
  });
}
