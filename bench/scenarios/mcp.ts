import { byJsonRpc, byMcpClient, byRest, withAgents } from '../drive/agents.js';
import { alternate } from '../drive/rounds.js';
import { type Batch, runFanOut, runThreeSteps } from '../drive/runs.js';
import type { Lab } from '../lab/lab.js';
import { startMurmur } from '../lab/systems.js';
import { meterCpu } from '../lab/usage.js';
import { figure, median, type Outcome, ratio } from '../report/findings.js';

const REST = { name: 'REST', connect: byRest };
const CLIENT = { name: 'MCP (official client)', connect: byMcpClient };
const BARE = { name: 'MCP (bare JSON-RPC)', connect: byJsonRpc };
const WAYS = [REST, CLIENT, BARE];

export async function mcp(lab: Lab): Promise<Outcome> {
  const murmur = await startMurmur(lab);
  const count = lab.size(2000, 40);
  const works = {
    'three-step runs': () => runThreeSteps(lab, murmur, { seconds: lab.size(6, 0.3) }),
    [`a fan-out of ${figure(count)}`]: () => runFanOut(lab, murmur, count),
  };
  await withAgents(murmur, () => runThreeSteps(lab, murmur, { runs: lab.size(400, 2) }));
  const findings = [];
  const cpu = [['CPU ms for each task', 'Murmur', 'The agents']];
  for (const [name, work] of Object.entries<() => Promise<Batch>>(works)) {
    const metered = async () => {
      const used = meterCpu(lab, murmur);
      return { ...(await work()), cpu: used() };
    };
    const slice = ({ connect }: (typeof WAYS)[number]) => withAgents(murmur, metered, { connect });
    const rounds = await alternate(lab, WAYS, { warmUp: slice, slice });
    const samples = rounds(({ tasks, seconds }) => tasks / seconds);
    const series = { what: `Tasks a second in ${name}`, unit: 'tasks/s', samples };
    findings.push(
      ...[CLIENT, BARE].map((by) => ratio(series, by.name, REST.name, { atLeast: 0.7 })),
    );

    const perTask = (['system', 'driver'] as const).map((part) =>
      rounds((batch) => batch.cpu[part] / batch.tasks),
    );
    for (const way of WAYS) {
      cpu.push([`${way.name}, ${name}`, ...perTask.map((ms) => figure(median(ms[way.name]!)))]);
    }
  }
  return { findings, tables: [cpu] };
}
