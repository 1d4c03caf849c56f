import { resolve } from 'node:path';
import { prefixOf } from '../../tenants/kinds.js';
import { printLines } from '../client-action.js';
import { type ModelFlags, modelOf } from '../model-flags.js';
import { collectGarbageEarly } from '../service/heap.js';
import type { Lifetime } from '../service/lifetime.js';
import {
  announceGateway,
  loadSecrets,
  saveSecrets,
  type Secrets,
  takeDataFolder,
} from './data-folder.js';
import { DEV_AGENT, retireDevAgent, setUpDevAgent } from './dev-agent.js';
import { type LocalStack, startLocalStack } from './local-stack.js';
import { type Bearer, welcome } from './welcome.js';

export interface DevFlags extends ModelFlags {
  dataDir: string;
  port: number;
  temporalPort: number;
  uiPort: number;
}

export async function runDev(life: Lifetime, flags: DevFlags): Promise<void> {
  const { dataDir, port, temporalPort, uiPort } = flags;
  const ports = { port, temporalPort, uiPort };
  const model = modelOf(flags, process.env);
  const folder = resolve(dataDir);
  life.defer(takeDataFolder(folder));
  const secrets = loadSecrets(folder);
  collectGarbageEarly();
  const stack = await startLocalStack(life, { folder, env: process.env, secrets, ...ports });
  if (model) {
    life.defer(() => retireDevAgent(stack));
    await setUpDevAgent(stack, model);
  } else {
    // One that was killed could not do it.
    await retireDevAgent(stack);
  }
  const agentToken = await workingAgentToken(stack, secrets.agentToken);
  if (agentToken !== secrets.agentToken) saveSecrets(folder, { ...secrets, agentToken });
  const { url, token, bootstrapToken } = stack;
  life.defer(announceGateway(folder, { url, token, bootstrapToken }));
  console.log(welcome(stack, folder, agentToken ?? token, await bearerInForce(stack, secrets)));
  if (model) {
    const work = 'does every task that is assigned to nobody, so steps 2 and 3 are optional';
    printLines(['', `With ${model.id}, the agent ${DEV_AGENT} ${work}.`]);
  }
  await life.untilStopped();
}

/** What is pasted into an agent can only work on tasks. It is kept for as long as it is good. */
async function workingAgentToken(
  { url, token }: LocalStack,
  kept: string | undefined,
): Promise<string | undefined> {
  const as = (bearer: string): RequestInit => ({ headers: { authorization: `Bearer ${bearer}` } });
  // HEAD claims nothing.
  const check = kept && (await fetch(`${url}/work/next`, { ...as(kept), method: 'HEAD' }));
  if (check && check.status !== 401) return kept;
  const reply = await fetch(`${url}/publishers/me/tokens/agent`, {
    ...as(token),
    method: 'POST',
    body: JSON.stringify({ label: 'murmur dev' }),
  });
  return ((await reply.json()) as { data?: { token: string } }).data?.token;
}

/** Asked of the gateway, since the owner may have rotated it. Only a secret's end is shown. */
async function bearerInForce({ url, token }: LocalStack, secrets: Secrets): Promise<Bearer> {
  const headers = { authorization: `Bearer ${token}` };
  const { data } = (await (await fetch(`${url}/publishers/me`, { headers })).json()) as {
    data?: { active_secrets: { kind: string; prefix: string }[] };
  };
  const end = data?.active_secrets.find(({ kind }) => kind === 'subcommand_bearer')?.prefix;
  if (token === secrets.token && end === prefixOf(token)) return 'admin token';
  return secrets.subcommandBearer && end === prefixOf(secrets.subcommandBearer) ? 'own' : 'chosen';
}
