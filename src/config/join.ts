// From a publisher's stored entries to its agents, each with its models and their providers.
import { parseDuration } from '../base/duration.js';
import { buildKit } from '../pipeline/model/kit.js';
import type { TenantContext } from '../tenants/context.js';
import { type Entry, secretsOf } from './entries.js';
import { type AgentFields, modelIdsOf } from './kinds/agents.js';
import type { ModelFields } from './kinds/models.js';
import type { ProviderFields } from './kinds/providers.js';
import type { HostedAgent, Model, Provider } from './model.js';

type JoinContext = Pick<TenantContext, 'keyring' | 'log'>;

function join<To>(entries: Entry[], kind: string, build: (entry: Entry) => To): Map<string, To> {
  return new Map(entries.filter((it) => it.kind === kind).map((entry) => [entry.id, build(entry)]));
}

export function joinAgents(
  ctx: JoinContext,
  publisherId: string,
  entries: Entry[],
): Map<string, HostedAgent> {
  const models = joinModels(ctx, publisherId, entries);
  return join(entries, 'agents', (entry) => agentOf(publisherId, entry, models));
}

export function joinModels(
  ctx: JoinContext,
  publisherId: string,
  entries: Entry[],
): Map<string, Model> {
  const providers = joinProviders(ctx, publisherId, entries);
  return join(entries, 'models', ({ id, fields }) => modelOf(id, fields as ModelFields, providers));
}

export function joinProviders(
  { keyring, log }: JoinContext,
  publisherId: string,
  entries: Entry[],
): Map<string, Provider> {
  return join(entries, 'providers', (entry): Provider => {
    const secrets = secretsOf(keyring, publisherId, entry);
    const provider = providerOf(entry.id, { ...entry.fields, ...secrets } as ProviderFields);
    if (secrets) return provider;
    const facts = { publisher_id: publisherId, provider_id: entry.id };
    log.error(facts, "MURMUR_SECRET_KEY does not open a provider's key, which must be given again");
    return { ...provider, secretsDamaged: true };
  });
}

function providerOf(id: string, fields: ProviderFields): Provider {
  return {
    id,
    adapter: fields.adapter,
    baseUrl: fields.base_url,
    apiKey: fields.api_key,
    headers: fields.headers ?? {},
    idleTimeoutMs: parseDuration(fields.idle_timeout!)!,
    maxConcurrency: fields.max_concurrency,
  };
}

function modelOf(id: string, fields: ModelFields, providers: Map<string, Provider>): Model {
  return {
    id,
    provider: providers.get(fields.provider_id)!,
    upstreamModel: fields.upstream_model,
    maxOutputTokens: fields.max_output_tokens,
    contextTokens: fields.context_tokens,
    tools: fields.tools!,
    price: fields.price,
  };
}

function agentOf(publisherId: string, entry: Entry, models: Map<string, Model>): HostedAgent {
  // Defaults were filled in as it was stored.
  const fields = entry.fields as AgentFields;
  return {
    id: entry.id,
    publisherId,
    tokenId: entry.token_id!,
    models: modelIdsOf(fields).map((id) => models.get(id)!),
    systemPrompt: fields.system_prompt,
    maxRounds: fields.max_rounds!,
    maxTokens: fields.max_tokens,
    maxConcurrency: fields.max_concurrency!,
    takesUnassigned: fields.takes_unassigned!,
    delegates: fields.delegates!,
    runBudget: fields.run_budget!,
    kit: buildKit(fields),
  };
}
