// The agent of `murmur dev --model`. It is there for one start only, so that a later start without
// the flag spends nobody's money.
import { MurmurError } from '../../base/errors.js';
import type { ClientOptions } from '../../client/index.js';
import type { Model } from '../../config/model.js';
import { send } from '../send.js';

/** The id of the agent, and of its model and provider. */
export const DEV_AGENT = 'murmur-dev';

const pathOf = (kind: string): string => `/v1/config/${kind}/${DEV_AGENT}`;

export async function setUpDevAgent(gateway: ClientOptions, model: Model): Promise<void> {
  const { adapter, baseUrl, apiKey = null, idleTimeoutMs } = model.provider;
  const id = DEV_AGENT;
  const idle_timeout = `${idleTimeoutMs / 1000}s`;
  await send(gateway, 'POST', '/v1/config', {
    providers: [{ id, adapter, base_url: baseUrl, api_key: apiKey, idle_timeout }],
    models: [
      {
        id,
        provider_id: id,
        upstream_model: model.upstreamModel,
        tools: model.tools,
        context_tokens: model.contextTokens,
      },
    ],
    agents: [{ id, model_id: id, takes_unassigned: true }],
  }).catch((error: unknown) => {
    const problem = error instanceof MurmurError && error.details.problems?.[0];
    if (!problem) throw error;
    const field = problem.pointer.split('/').at(-1)!;
    throw new MurmurError('invalid', 'bad_argument', `The model's ${field} ${problem.message}.`);
  });
}

/** While it is in use it stays, for the tasks that it holds or that are assigned to it. */
export async function retireDevAgent(gateway: ClientOptions): Promise<void> {
  try {
    const agent = await send(gateway, 'GET', pathOf('agents'));
    await send(gateway, 'PUT', pathOf('agents'), { ...agent, takes_unassigned: false });
    for (const kind of ['agents', 'models', 'providers'])
      await send(gateway, 'DELETE', pathOf(kind));
  } catch (error) {
    // There is none, it is in use, or the stack has failed and will say so itself.
    if (!(error instanceof MurmurError)) throw error;
  }
}
