// The four ways of speaking to a model. A provider package sees neither the key nor the address:
// those are added as a request leaves, so the packages cannot fall back on this process's
// environment, and one object of theirs serves every publisher.
import type { LanguageModelV3, LanguageModelV3CallOptions } from '@ai-sdk/provider';
import { LRUCache } from 'lru-cache';
import type { Provider } from '../../config/model.js';
import { type Mender, mendChat, mendGemini } from './mend.js';

interface Settings {
  baseURL: string;
  apiKey: string;
  fetch: typeof fetch;
}

export interface Protocol {
  name: 'chat' | 'responses' | 'anthropic' | 'google';
  /** The maker's own address. */
  home: string;
  /** Whether a `base_url` with no path gets that of `home`, as the maker's own clients do. */
  addsVersion: boolean;
  keyHeader: string;
  load(settings: Settings, model: string): Promise<LanguageModelV3>;
  options?: LanguageModelV3CallOptions['providerOptions'];
  /** Makes what one exchange needs to get past the package unharmed. */
  mender?(options: LanguageModelV3CallOptions): Mender;
}

const OPENAI = {
  home: 'https://api.openai.com/v1',
  addsVersion: false,
  keyHeader: 'authorization',
};

const CHAT: Protocol = {
  ...OPENAI,
  name: 'chat',
  async load(settings, model) {
    const { createOpenAICompatible } = await import('@ai-sdk/openai-compatible');
    // Only under this name does it hand back the thought signatures that Gemini insists on.
    const more = { name: 'google', includeUsage: true, supportsStructuredOutputs: true };
    return createOpenAICompatible({ ...settings, ...more }).chatModel(model);
  },
  options: { google: { strictJsonSchema: false } },
  mender: mendChat,
};

const BY_ADAPTER: Record<Provider['adapter'], Protocol> = {
  openai: {
    ...OPENAI,
    name: 'responses',
    load: async (settings, model) =>
      (await import('@ai-sdk/openai')).createOpenAI(settings).responses(model),
    options: { openai: { store: false, strictJsonSchema: false } },
  },
  anthropic: {
    name: 'anthropic',
    home: 'https://api.anthropic.com/v1',
    addsVersion: true,
    keyHeader: 'x-api-key',
    load: async (settings, model) =>
      (await import('@ai-sdk/anthropic')).createAnthropic(settings).messages(model),
    // Its other way to keep to a response schema is to force a tool.
    options: { anthropic: { structuredOutputMode: 'outputFormat' } },
  },
  google: {
    name: 'google',
    home: 'https://generativelanguage.googleapis.com/v1beta',
    addsVersion: true,
    keyHeader: 'x-goog-api-key',
    load: async (settings, model) =>
      (await import('@ai-sdk/google')).createGoogleGenerativeAI(settings).chat(model),
    mender: mendGemini,
  },
};

export function protocolOf({ adapter, baseUrl }: Provider): Protocol {
  return adapter === 'openai' && baseUrl !== undefined ? CHAT : BY_ADAPTER[adapter];
}

type Send = (url: string, init: RequestInit) => Promise<Response>;

const clients = new LRUCache<string, Promise<LanguageModelV3>>({ max: 200 });
/** The packages pass a call's signal on to `fetch`, which is how a request finds its sender. */
const senders = new WeakMap<AbortSignal, Send>();
const route: typeof fetch = (url, init) => senders.get(init!.signal!)!(url as string, init!);

/** The package's client for a model. Requests made with `signal` go to `send`. */
export function clientFor(
  protocol: Protocol,
  model: string,
  signal: AbortSignal,
  send: Send,
): Promise<LanguageModelV3> {
  senders.set(signal, send);
  const name = `${protocol.name} ${model}`;
  const settings = { baseURL: protocol.home, apiKey: '', fetch: route };
  if (!clients.has(name)) clients.set(name, protocol.load(settings, model));
  return clients.get(name)!;
}
