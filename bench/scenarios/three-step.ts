import { withAgents } from '../drive/agents.js';
import { alternate } from '../drive/rounds.js';
import { runThreeSteps } from '../drive/runs.js';
import type { Lab } from '../lab/lab.js';
import { startSystems } from '../lab/systems.js';
import { type CpuUse, meterCpu } from '../lab/usage.js';
import { labelOf } from '../options.js';
import { againstPeers, figure, median, type Outcome } from '../report/findings.js';

const PARTS: Record<keyof CpuUse, string> = {
  system: 'Its own Node process',
  temporal: 'Temporal server',
  postgres: 'Postgres',
  driver: 'The benchmark itself',
};

export async function threeStep(lab: Lab): Promise<Outcome> {
  const systems = await startSystems(lab);
  const rounds = await alternate(lab, systems, {
    // By count, since V8 compiles a function after so many calls, however long they take.
    warmUp: (system) =>
      withAgents(system, () => runThreeSteps(lab, system, { runs: lab.size(1000, 2) })),
    async slice(system) {
      const used = meterCpu(lab, system);
      const { runIds, seconds } = await withAgents(system, () =>
        runThreeSteps(lab, system, { seconds: lab.size(10, 0.5) }),
      );
      return { runs: runIds.length, seconds, cpu: used() };
    },
  });
  const series = {
    what: 'Three-step runs a second',
    unit: 'runs/s',
    samples: rounds(({ runs, seconds }) => runs / seconds),
  };
  const cpuRows = Object.entries(PARTS).map(([part, label]) => {
    const samples = rounds(({ runs, cpu }) => cpu[part as keyof CpuUse] / runs);
    return [label, ...systems.map(({ name }) => figure(median(samples[name]!)))];
  });
  return {
    findings: againstPeers(series, { temporal: { atLeast: 2 } }),
    series: [{ ...series, better: 'higher' }],
    tables: [[['CPU ms for each run', ...systems.map(({ name }) => labelOf(name))], ...cpuRows]],
  };
}
