import { setTimeout as sleep } from 'node:timers/promises';
import { LONGEST_WAIT_SECONDS, withAgents } from '../drive/agents.js';
import { holdRuns } from '../drive/runs.js';
import type { Lab } from '../lab/lab.js';
import { memoryMb } from '../lab/proc.js';
import { startMurmur } from '../lab/systems.js';
import { meterCpu } from '../lab/usage.js';
import { figure, type Outcome } from '../report/findings.js';

export async function idle(lab: Lab): Promise<Outcome> {
  const murmur = await startMurmur(lab);
  const runs = await holdRuns(lab, murmur, lab.size(5000, 20));
  const agents = lab.size(1000, 20);
  // Whole long-polls, since the agents all ask again at about the same moment.
  const seconds = lab.size(2 * LONGEST_WAIT_SECONDS, 2);

  async function measure(): Promise<Outcome> {
    await lab.quiet(30_000);
    const used = meterCpu(lab, murmur);
    await sleep(seconds * 1000);
    const cpu = used();
    const { now, peak } = memoryMb(murmur.pid);
    const share = (ms: number): number => ms / seconds / 10;

    // The runs were really open and the agents really waiting, if these now finish.
    for (const { agent, task, delivered } of runs.slice(0, 20)) {
      await agent.submit(task);
      await delivered();
    }
    const state = `${figure(runs.length)} open runs and ${figure(agents)} waiting agents`;
    const [temporal, postgres] = [cpu.temporal, cpu.postgres].map(share).map(figure);
    return {
      findings: [
        {
          what: `${state}: memory of gateway and worker`,
          value: now,
          unit: 'MB',
          detail: `peak ${figure(peak)} MB`,
          target: { atMost: 700 },
        },
        {
          what: `${state}: CPU of gateway and worker`,
          value: share(cpu.system),
          unit: '% of a core',
          detail: `over ${seconds} s; Temporal ${temporal}%, Postgres ${postgres}%`,
          target: { atMost: 5 },
        },
      ],
    };
  }
  return withAgents(murmur, measure, { count: agents });
}
