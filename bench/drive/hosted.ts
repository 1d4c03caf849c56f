// A hosted agent on the scripted model, and runs for it.
import { isDeepStrictEqual } from 'node:util';
import type { Data } from '../lab/http.js';
import type { Lab } from '../lab/lab.js';
import type { ScriptedModel } from '../lab/model.js';
import type { Publishing } from '../lab/systems.js';
import { within } from '../lab/wait.js';

export async function setUpHostedAgent(
  lab: Lab,
  { http, adminToken }: Publishing,
  model: ScriptedModel,
  concurrency: number,
): Promise<void> {
  const post = (path: string, body: object): Promise<unknown> => http.post(path, adminToken, body);
  const id = 'scripted';
  await post('/v1/config/providers', { id, adapter: 'openai', base_url: model.url, api_key: id });
  await post('/v1/config/models', {
    id,
    provider_id: id,
    upstream_model: id,
    price: { input: 1, output: 5 },
  });
  await post('/v1/config/agents', { id, model_id: id, max_concurrency: concurrency });
  await post('/pipelines', {
    id: 'hosted',
    initial_input: { type: 'object' },
    subtasks: [
      {
        id: 'each',
        for_each: 'init.prompts',
        bind_as: 'prompt',
        assign_to: id,
        instructions: 'Give the number of the item in `prompt`.',
        output_schema: {
          type: 'object',
          required: ['item'],
          properties: { item: { type: 'integer' } },
        },
      },
    ],
    final_output: { composes: ['all: each[*]'], webhook: lab.receiver.address() },
  });
}

export async function startHostedRun(system: Publishing, prompts: string[]): Promise<string> {
  const { data } = await system.http.post<Data<{ run_id: string }>>(
    '/pipelines/hosted/runs',
    system.runnerToken,
    { initial_input: { prompts } },
  );
  return data.run_id;
}

export async function outputOf(lab: Lab, runId: string): Promise<unknown> {
  return JSON.parse((await within(120_000, runId, lab.receiver.deliveryOf(runId))).body);
}

/** Of prompts that were cued with their own places. */
export function requireRightOutput(output: unknown, count: number): void {
  const all = Array.from({ length: count }, (_, item) => ({ item }));
  if (!isDeepStrictEqual(output, { all })) throw new Error('The output is not the right one');
}
