import { withAgents } from '../drive/agents.js';
import { alternate } from '../drive/rounds.js';
import { runThreeSteps } from '../drive/runs.js';
import type { Lab } from '../lab/lab.js';
import { startSystems, type System } from '../lab/systems.js';
import { againstPeers, type Outcome } from '../report/findings.js';

export async function threeStep(lab: Lab): Promise<Outcome> {
  const runFor = (seconds: number) => (system: System) =>
    withAgents(system, () => runThreeSteps(lab, system, { seconds }));
  const rounds = await alternate(lab, await startSystems(lab), {
    warmUp: runFor(lab.size(6, 0.2)),
    slice: runFor(lab.size(4, 0.5)),
  });
  const series = {
    what: 'Three-step runs a second',
    unit: 'runs/s',
    samples: rounds(({ runIds, seconds }) => runIds.length / seconds),
  };
  return {
    findings: againstPeers(series, { temporal: { atLeast: 2 } }),
    series: [{ ...series, better: 'higher' }],
  };
}
