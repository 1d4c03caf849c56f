import { once } from 'node:events';
import { join } from 'node:path';
import { Pool } from 'undici';
import { outputOf, requireRightOutput, setUpHostedAgent, startHostedRun } from '../drive/hosted.js';
import { alternate, timeMs } from '../drive/rounds.js';
import { historyCost } from '../lab/history.js';
import { openHttp } from '../lab/http.js';
import type { Lab } from '../lab/lab.js';
import { cue, type ScriptedModel, startModel } from '../lab/model.js';
import { memoryMb } from '../lab/proc.js';
import { startService } from '../lab/service.js';
import { type Murmur, startMurmur, type System } from '../lab/systems.js';
import { meterCpu } from '../lab/usage.js';
import { within } from '../lab/wait.js';
import { figure, type Finding, median, type Outcome, ratio } from '../report/findings.js';

interface Contender {
  name: string;
  /** Answers with the output. */
  run(prompts: string[]): Promise<unknown>;
}

export async function hosted(lab: Lab): Promise<Outcome> {
  const [count, concurrency] = [lab.size(2000, 20), lab.size(200, 10)];
  const model = await startModel(lab);
  const murmur = await startMurmur(lab);
  await setUpHostedAgent(lab, murmur, model, concurrency);
  const ours: Contender = {
    name: 'murmur',
    run: async (prompts) => outputOf(lab, await startHostedRun(murmur, prompts)),
  };
  const bare = await startBareLoop(lab, model, concurrency);

  const slice = async (contender: Contender): Promise<{ seconds: number; cpuMs: number }> => {
    const [callsBefore, used] = [model.calls, meterCpu(lab, murmur)];
    const prompts = Array.from({ length: count }, (_, item) => cue(item));
    const ms = await timeMs(async () => requireRightOutput(await contender.run(prompts), count));
    if (model.calls - callsBefore !== count) throw new Error('A model call was made twice');
    const { system, postgres, temporal } = used();
    return { seconds: ms / 1000, cpuMs: (system + postgres + temporal) / count };
  };
  const rounds = await alternate(lab, [ours, bare], { warmUp: slice, slice });
  const job = `${figure(count)} tasks of a hosted agent, ${concurrency} at once`;
  const series = { what: job, unit: 's', samples: rounds(({ seconds }) => seconds) };
  return {
    findings: [
      ratio(series, ours.name, bare.name, { atMost: 1.25 }),
      {
        what: `${job}: peak memory of gateway and worker`,
        value: memoryMb(murmur.pid).peak,
        unit: 'MB',
        detail: `${figure(median(rounds(({ cpuMs }) => cpuMs).murmur!))} ms of CPU a task, in all`,
        target: { atMost: 600 },
      },
      await firstText(lab, murmur, model),
      await historyOfCalls(lab, murmur),
    ],
  };
}

async function startBareLoop(
  lab: Lab,
  model: ScriptedModel,
  concurrency: number,
): Promise<Contender> {
  const program = join(__dirname, '../baselines/bare-loop.js');
  const http = openHttp((await startService(lab, 'bare', [program], { MODEL_URL: model.url })).url);
  lab.defer(() => http.close());
  return { name: 'a bare loop', run: (prompts) => http.post('/', '', { prompts, concurrency }) };
}

/** The stream is on a gateway of its own, so the event has to come through Postgres. */
async function firstText(lab: Lab, murmur: Murmur, model: ScriptedModel): Promise<Finding> {
  const gateway = { ...murmur, ...(await murmur.addGateway()) };
  const delays: number[] = [];
  while (delays.length < lab.size(20, 2)) {
    const spoken = once(model.speaks, '0').then(() => performance.now());
    const runId = await startHostedRun(murmur, [cue(0)]);
    const heard = await within(10_000, `the text of ${runId}`, timeOfText(gateway, runId));
    delays.push(heard - (await spoken));
    await outputOf(lab, runId);
  }
  return {
    what: "From a provider's first text to an event stream",
    value: median(delays),
    unit: 'ms',
    spread: [Math.min(...delays), Math.max(...delays)],
    detail: `${delays.length} runs`,
    target: { atMost: 100 },
  };
}

async function timeOfText({ url, runnerToken }: System, runId: string): Promise<number> {
  const pool = new Pool(url);
  try {
    const { body } = await pool.request({
      method: 'GET',
      path: `/v1/runs/${runId}/events/stream`,
      headers: { authorization: `Bearer ${runnerToken}` },
    });
    let text = '';
    for await (const chunk of body) {
      text += String(chunk);
      if (text.includes('"content_delta"')) return performance.now();
    }
    throw new Error(`The stream of ${runId} ended without text`);
  } finally {
    await pool.destroy();
  }
}

/** Two calls are the fewest that surely outlast the relay's wait, so that the claim is signalled. */
async function historyOfCalls(lab: Lab, murmur: Murmur): Promise<Finding> {
  const eventsWith = async (calls: number): Promise<number> => {
    const runId = await startHostedRun(murmur, [cue(0, calls)]);
    requireRightOutput(await outputOf(lab, runId), 1);
    return (await historyCost(lab, [runId])).events;
  };
  const [few, many] = [2, lab.size(12, 3)];
  const [less, more] = [await eventsWith(few), await eventsWith(many)];
  return {
    what: 'History events for each further model call',
    value: (more - less) / (many - few),
    unit: 'events',
    detail: `${more} with ${many} calls, ${less} with ${few}`,
    target: { atMost: 0 },
  };
}
