import { withAgents } from '../drive/agents.js';
import { alternate } from '../drive/rounds.js';
import { runFanOut } from '../drive/runs.js';
import type { Lab } from '../lab/lab.js';
import { startMurmur } from '../lab/systems.js';
import { figure, type Outcome, ratio } from '../report/findings.js';

export async function growth(lab: Lab): Promise<Outcome> {
  const murmur = await startMurmur(lab);
  const sized = (count: number) => ({ name: `a fan-out of ${figure(count)}`, count });
  const [small, large] = [sized(lab.size(2000, 20)), sized(lab.size(20_000, 200))];
  const run = (count: number) => withAgents(murmur, () => runFanOut(lab, murmur, count));
  const rounds = await alternate(lab, [small, large], {
    warmUp: () => run(small.count),
    slice: ({ count }) => run(count),
  });
  const samples = rounds(({ tasks, seconds }) => (seconds * 1000) / tasks);
  const series = { what: 'Time for each task', unit: 'ms', samples };
  return { findings: [ratio(series, large.name, small.name, { atMost: 1.25 })] };
}
