import { withAgents } from '../drive/agents.js';
import { cloneRun, finishOneRun, settleDatabase } from '../drive/clone.js';
import { alternate } from '../drive/rounds.js';
import { runThreeSteps } from '../drive/runs.js';
import type { Lab } from '../lab/lab.js';
import { startMurmur, type System } from '../lab/systems.js';
import { figure, type Outcome, ratio } from '../report/findings.js';

/** Only Postgres is filled: Temporal drops closed workflows after its own retention. */
export async function stored(lab: Lab): Promise<Outcome> {
  const count = lab.size(100_000, 500);
  const none = { ...(await startMurmur(lab, 'empty')), name: 'none' };
  const many = { ...(await startMurmur(lab, 'full')), name: `${figure(count)} runs stored` };
  await cloneRun(many, await finishOneRun(lab, many), count);
  await settleDatabase(many);

  const runFor = (seconds: number) => (system: System) =>
    withAgents(system, () => runThreeSteps(lab, system, { seconds }));
  const rounds = await alternate(lab, [none, many], {
    warmUp: runFor(lab.size(6, 0.2)),
    slice: runFor(lab.size(4, 0.5)),
  });
  const samples = rounds(({ tasks, seconds }) => (seconds * 1000) / tasks);
  const series = { what: 'Time for each task of three-step runs', unit: 'ms', samples };
  return { findings: [ratio(series, many.name, none.name, { atMost: 1.25 })] };
}
