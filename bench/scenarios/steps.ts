import { withAgents } from '../drive/agents.js';
import { alternate } from '../drive/rounds.js';
import { type Batch, runAlone } from '../drive/runs.js';
import { fanOut, type Job, rows } from '../drive/workloads.js';
import { historyCost } from '../lab/history.js';
import type { Lab } from '../lab/lab.js';
import { startMurmur } from '../lab/systems.js';
import { figure, type Finding, type Outcome, ratio } from '../report/findings.js';

interface Contender {
  name: string;
  job: Job;
}

export async function steps(lab: Lab): Promise<Outcome> {
  const murmur = await startMurmur(lab);
  const table = (count: number): Contender => ({ name: `${figure(count)} rows`, job: rows(count) });
  const [small, large] = [table(lab.size(1000, 20)), table(lab.size(10_000, 200))];
  // As many tasks as the large table has, so that size is no part of the difference.
  const plain = { name: `a fan-out of ${figure(large.job.tasks)}`, job: fanOut(large.job.tasks) };
  const run = (job: Job): Promise<Batch> => withAgents(murmur, () => runAlone(lab, murmur, job));

  const latestRun = new Map<Contender, string[]>();
  const rounds = await alternate(lab, [small, large, plain], {
    warmUp: (contender) => run(contender === plain ? fanOut(small.job.tasks) : small.job),
    async slice(contender) {
      const batch = await run(contender.job);
      latestRun.set(contender, batch.runIds);
      return batch;
    },
  });
  const samples = rounds(({ tasks, seconds }) => (seconds * 1000) / tasks);
  const series = { what: 'Time for each task of three steps', unit: 'ms', samples };

  const { events } = await historyCost(lab, latestRun.get(large)!);
  const history: Finding = {
    what: `History events for each task of three steps: ${large.name}`,
    value: events / large.job.tasks,
    unit: 'events',
    detail: `${figure(events)} in all, across continue-as-new`,
    target: { atMost: 0.1 },
  };
  return {
    findings: [
      ratio(series, large.name, small.name, { atMost: 1.25 }),
      ratio(series, large.name, plain.name, { atMost: 1.5 }),
      history,
    ],
  };
}
