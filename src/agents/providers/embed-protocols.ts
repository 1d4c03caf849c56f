// The two ways of asking for embeddings. As with a reply, the package sees no key and no address.
import type { EmbeddingModelV3, EmbeddingModelV3CallOptions } from '@ai-sdk/provider';
import type { Adapter } from '../../config/model.js';
import type { EmbedOptions } from '../../knowledge/memory/embeddings/port.js';

interface EmbedProtocol {
  load(
    settings: { baseURL: string; apiKey: string; fetch: typeof fetch },
    model: string,
  ): Promise<EmbeddingModelV3>;
  options?(purpose: EmbedOptions['purpose']): EmbeddingModelV3CallOptions['providerOptions'];
  /** Gets a reply past the package. */
  mend?(body: string): string;
}

export const EMBED_PROTOCOLS: Partial<Record<Adapter, EmbedProtocol>> = {
  openai: {
    async load(settings, model) {
      const { createOpenAICompatible } = await import('@ai-sdk/openai-compatible');
      return createOpenAICompatible({ ...settings, name: 'openai' }).embeddingModel(model);
    },
    // The package ignores `index`, and refuses a `usage` that has no `prompt_tokens`.
    mend(body) {
      const { data } = JSON.parse(body) as { data: { index?: number }[] };
      return JSON.stringify({ data: data.toSorted((a, b) => (a.index ?? 0) - (b.index ?? 0)) });
    },
  },
  google: {
    load: async (settings, model) =>
      (await import('@ai-sdk/google')).createGoogleGenerativeAI(settings).embedding(model),
    options: (purpose) => ({
      google: { taskType: purpose === 'query' ? 'RETRIEVAL_QUERY' : 'RETRIEVAL_DOCUMENT' },
    }),
  },
};
