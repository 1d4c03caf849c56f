import { withAgents } from '../drive/agents.js';
import { alternate } from '../drive/rounds.js';
import { runFanOut } from '../drive/runs.js';
import { historyCost } from '../lab/history.js';
import type { Lab } from '../lab/lab.js';
import { startSystems } from '../lab/systems.js';
import { againstPeers, figure, type Finding, labelled, type Outcome } from '../report/findings.js';

export async function fanOut(lab: Lab): Promise<Outcome> {
  const count = lab.size(2000, 40);
  const latestRun = new Map<string, string[]>();
  const rounds = await alternate(lab, await startSystems(lab), {
    // By time, since a fast system needs more tasks to get warm than a slow one has time for.
    warmUp: (system) =>
      withAgents(system, async () => {
        const until = performance.now() + lab.size(3000, 0);
        do await runFanOut(lab, system, count / 10);
        while (performance.now() < until);
      }),
    async slice(system) {
      const batch = await withAgents(system, () => runFanOut(lab, system, count));
      latestRun.set(system.name, batch.runIds);
      return batch;
    },
  });
  const series = {
    what: `Tasks a second in a fan-out of ${figure(count)}`,
    unit: 'tasks/s',
    samples: rounds(({ tasks, seconds }) => tasks / seconds),
  };

  const histories: Finding[] = [];
  for (const name of ['murmur', 'temporal'].filter((name) => latestRun.has(name))) {
    const { events } = await historyCost(lab, latestRun.get(name)!);
    histories.push({
      what: labelled('History events for each task of a fan-out', name),
      value: events / (count + 1),
      unit: 'events',
      detail: `${figure(events)} in all, across continue-as-new`,
      target: name === 'murmur' ? { atMost: 0.05 } : undefined,
    });
  }
  const targets = { temporal: { atLeast: 6 }, dbos: { atLeast: 3 }, postgres: { atLeast: 0.7 } };
  return {
    findings: [...againstPeers(series, targets), ...histories],
    series: [{ ...series, better: 'higher' }],
  };
}
