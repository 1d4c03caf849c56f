// The smallest requests that show whether a provider or a model can be used.
import { isObject } from '../../base/pointer.js';
import type { Model, Provider } from '../../config/model.js';
import { callModel } from './call.js';
import { damagedKeyFault, diagnose, withoutSecrets } from './diagnose.js';
import { textOf } from './embed.js';
import { type ModelRequest, SUBMIT_TOOL } from './exchange.js';
import { ProviderFault } from './fault.js';
import { type Protocol, protocolOf } from './protocols.js';
import { MAX_ERROR_CHARS, post, Rejection } from './wire.js';

// With a tool, as every task has, so that a model which cannot take one is found out.
const GREETING: ModelRequest = {
  system: '',
  messages: [{ role: 'user', text: 'This is a connection test. Answer with the one word OK.' }],
  tools: [
    {
      name: SUBMIT_TOOL,
      description: 'Gives your answer.',
      schema: '{"type":"object","properties":{"result":{"type":"string"}},"required":["result"]}',
    },
  ],
};

const LISTS: Partial<Record<Protocol['name'], { query: string; headers?: object }>> = {
  anthropic: { query: '?limit=1000', headers: { 'anthropic-version': '2023-06-01' } },
  google: { query: '?pageSize=1000' },
};
const MOST_NAMES = 1000;

/** These say that the list is not to be had, and nothing of whether a model would answer. */
const NO_LIST = ['PROVIDER_BAD_ADDRESS', 'PROVIDER_FORBIDDEN', 'PROVIDER_REFUSED'];

/** Hangs up at the reply's first word. Throws a `ProviderFault`, or the signal's reason. */
export async function probeModel(
  fetch: typeof globalThis.fetch,
  model: Model,
  signal: AbortSignal,
): Promise<void> {
  const stop = new AbortController();
  const hangUp = (): void => stop.abort();
  let answered = false;
  signal.throwIfAborted();
  signal.addEventListener('abort', hangUp);
  try {
    const onText = (): void => {
      answered = true;
      hangUp();
    };
    const { cause } = await callModel(fetch, model, GREETING, { signal: stop.signal, onText });
    if (cause) throw new ProviderFault('outage', 'PROVIDER_CUT_OFF', cause);
  } catch (error) {
    if (answered) return;
    signal.throwIfAborted();
    throw error;
  } finally {
    signal.removeEventListener('abort', hangUp);
  }
}

/**
 * Answers with the names of its models. One that has no list is asked for a model that nobody
 * has: to be told so, one must have got past the address and the key.
 */
export async function probeProvider(
  fetch: typeof globalThis.fetch,
  provider: Provider,
  signal: AbortSignal,
): Promise<string[]> {
  const model: Model = {
    id: provider.id,
    provider,
    upstreamModel: 'murmur-connection-test',
    maxOutputTokens: undefined,
    contextTokens: undefined,
    tools: true,
    price: undefined,
  };
  if (provider.secretsDamaged) throw damagedKeyFault(model);
  try {
    return await listModels(fetch, provider, signal);
  } catch (trouble) {
    signal.throwIfAborted();
    const fault = diagnose(model, trouble);
    if (!NO_LIST.includes(fault.code)) throw fault;
  }
  await probeModel(fetch, model, signal).catch((error: unknown) => {
    if (!(error instanceof ProviderFault) || error.code !== 'PROVIDER_UNKNOWN_MODEL') throw error;
  });
  return [];
}

async function listModels(
  fetch: typeof globalThis.fetch,
  provider: Provider,
  signal: AbortSignal,
): Promise<string[]> {
  const protocol = protocolOf(provider);
  const { query = '', headers = {} } = LISTS[protocol.name] ?? {};
  const init = { method: 'GET', headers: headers as Record<string, string>, signal };
  const url = `${protocol.home}/models${query}`;
  const text = await textOf(await post({ fetch, provider, protocol }, url, init));
  const names = namesIn(text);
  if (!names) throw new Rejection(200, text.slice(0, MAX_ERROR_CHARS));
  // A server that echoes what it was sent must not make this a way to read the key.
  return names.filter((name) => withoutSecrets(name, provider) === name).sort();
}

function namesIn(text: string): string[] | undefined {
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch {
    return undefined;
  }
  const list = isObject(body) ? (body.data ?? body.models) : body;
  if (!Array.isArray(list)) return undefined;
  return list.slice(0, MOST_NAMES).flatMap((item: unknown) => {
    const name = isObject(item) && (item.id ?? item.name);
    const isName = typeof name === 'string' && /^[\x20-\x7e]{1,255}$/.test(name);
    return isName ? name.replace(/^models\//, '') : [];
  });
}
