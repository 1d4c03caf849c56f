import { AGENTS } from '../drive/agents.js';
import { settleDatabase } from '../drive/clone.js';
import { timePulls } from '../drive/pulls.js';
import { alternate, timeMs } from '../drive/rounds.js';
import type { Task } from '../drive/workloads.js';
import type { Data } from '../lab/http.js';
import type { Lab } from '../lab/lab.js';
import { type Publishing, startMurmur } from '../lab/systems.js';
import { until } from '../lab/wait.js';
import { figure, median, type Outcome, ratio } from '../report/findings.js';

const task = (id: string, more?: object): object => ({
  id,
  instructions: 'Answer with an object.',
  output_schema: { type: 'object' },
  claim_ttl: '1h',
  ...more,
});
const forEach = { for_each: 'init.items' };

/** A way to keep tasks from the agent, over so many runs. It does whatever it may of them first. */
interface Rule {
  name: string;
  subtask: object;
  runs: number;
  /** The agent holds one task, and leaves the rest. */
  holds?: true;
  /** Tasks of each run that the agent does, beside those that are left. */
  extra?: number;
}

function rules(lab: Lab): Rule[] {
  const steps = [task('one'), task('two', { distinct_from: ['one'] })];
  return [
    { name: 'assigned elsewhere', subtask: task('all', { assign_to: 'absent' }), runs: 2 },
    { name: 'capped', subtask: task('all', { max_concurrency: 1 }), runs: 2, holds: true },
    { name: 'excluded row by row', subtask: { id: 'all', steps }, runs: 4 },
    {
      name: 'excluded run by run',
      subtask: task('all', { distinct_from: ['all'] }),
      runs: lab.size(1000, 10),
      extra: 1,
    },
  ];
}

/** An agent's pulls, with and without tasks of its own publisher ahead that it may not have. */
export async function withheld(lab: Lab): Promise<Outcome> {
  const count = lab.size(100_000, 400);
  const alone = await prepare(await startMurmur(lab, 'alone'), 'none');
  const server = await startMurmur(lab, 'beside');
  const beside: Publishing[] = [];
  for (const rule of rules(lab)) {
    const system = await prepare(await server.addPublisher(), `${figure(count)} ${rule.name}`);
    console.error(`  leaving ${system.name}`);
    await withhold(system, rule, count);
    beside.push(system);
  }
  // The other server's code has been made fast by all that work, so this one gets some too.
  await start(alone, 'free', count / 10);
  await Promise.all((await alone.agentTokens(AGENTS)).map((token) => work(alone, token)));
  await Promise.all([alone, server].map(settleDatabase));

  const pulls = lab.size(200, 10);
  const slice = async (system: Publishing) => ({
    ...(await timePulls(lab, system, pulls)),
    ruled: await timeRuledPulls(system, pulls),
  });
  const rounds = await alternate(lab, [alone, ...beside], { warmUp: slice, slice });
  const series = [
    { what: 'A pull that gets a task', samples: rounds(({ hits }) => median(hits)) },
    { what: 'A pull that gets a for_each task', samples: rounds(({ ruled }) => median(ruled)) },
    { what: 'A pull that gets none', samples: rounds(({ misses }) => median(misses)) },
  ];
  const findings = series.flatMap((each) =>
    beside.map(({ name }) => ratio({ ...each, unit: 'ms' }, name, alone.name, { atMost: 1.5 })),
  );
  return { findings };
}

/** All its agent tokens have one name, so that they are one agent. */
async function prepare(system: Publishing, name: string): Promise<Publishing> {
  const tokens: string[] = [];
  while (tokens.length < AGENTS) {
    const made = await system.http.post<Data<{ token: string }>>(
      '/publishers/me/tokens/agent',
      system.adminToken,
      { agent: 'worker' },
    );
    tokens.push(made.data.token);
  }
  await register(system, 'free', task('all'));
  return { ...system, name, agentTokens: async (count) => tokens.slice(0, count) };
}

async function withhold(system: Publishing, rule: Rule, count: number): Promise<void> {
  await register(system, 'withheld', rule.subtask);
  const runIds: string[] = [];
  while (runIds.length < rule.runs) {
    runIds.push(await start(system, 'withheld', count / rule.runs + (rule.extra ?? 0)));
  }
  const tokens = await system.agentTokens(AGENTS);
  if (rule.holds) await pull(system, tokens[0]!);
  await until(600_000, `the tasks to be ${rule.name}`, async () => {
    // A pull is refused while a large run has been opening its tasks for long.
    const ends = await Promise.allSettled(tokens.map((token) => work(system, token)));
    if (ends.some(({ status }) => status === 'rejected')) return false;
    const [row] = await system.sql(
      'select count(*)::integer from ruled_tasks where run_id = any($1)',
      [runIds],
    );
    return row!.count === count - (rule.holds ? 1 : 0);
  });
}

async function work(system: Publishing, token: string): Promise<void> {
  for (let got; (got = await pull(system, token));) await submit(system, token, got);
}

async function timeRuledPulls(system: Publishing, count: number): Promise<number[]> {
  const token = (await system.agentTokens(1))[0]!;
  await start(system, 'free', count);
  const times: number[] = [];
  while (times.length < count) {
    const pulled = pull(system, token);
    times.push(await timeMs(() => pulled));
    await submit(system, token, (await pulled)!);
  }
  return times;
}

function register({ http, adminToken }: Publishing, id: string, subtask: object): Promise<unknown> {
  return http.post('/pipelines', adminToken, {
    id,
    initial_input: { type: 'object' },
    subtasks: [{ ...subtask, ...forEach }],
    final_output: { composes: ['all: all[*]'] },
  });
}

async function start(system: Publishing, id: string, length: number): Promise<string> {
  const { data } = await system.http.post<Data<{ run_id: string }>>(
    `/pipelines/${id}/runs`,
    system.runnerToken,
    { initial_input: { items: Array.from({ length }, (_, at) => at) } },
  );
  return data.run_id;
}

async function pull({ http }: Publishing, token: string): Promise<Task | null> {
  return (await http.get<Data<Task | null>>('/work/next', token)).data;
}

function submit({ http }: Publishing, token: string, { claim }: Task): Promise<unknown> {
  return http.post(`/work/${claim}/result`, token, { result: {} });
}
