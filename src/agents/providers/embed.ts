// One request for embeddings.
import { quote } from '../../base/wording.js';
import { faultOf, NetworkFault } from '../../client/network-fault.js';
import type { Model } from '../../config/model.js';
import type { Embed, EmbedOptions } from '../../knowledge/memory/embeddings/port.js';
import { damagedKeyFault, diagnose } from './diagnose.js';
import { EMBED_PROTOCOLS } from './embed-protocols.js';
import { ProviderFault } from './fault.js';
import { protocolOf } from './protocols.js';
import { withEmbeddingSpans } from './span.js';
import { MAX_ERROR_CHARS, post, Rejection } from './wire.js';

const MAX_REPLY_BYTES = 16 * 1024 * 1024;

export function createEmbed(fetch: typeof globalThis.fetch): Embed {
  return withEmbeddingSpans(
    async (model, texts, { purpose, timeoutMs, signal, quotes = false }) => {
      signal?.throwIfAborted();
      if (model.provider.secretsDamaged) return damagedKeyFault(model);
      const stop = new AbortController();
      const cancel = (): void => stop.abort();
      const timer = setTimeout(cancel, timeoutMs);
      signal?.addEventListener('abort', cancel);
      try {
        return await exchange(fetch, model, texts, purpose, stop.signal);
      } catch (trouble) {
        signal?.throwIfAborted();
        if (!stop.signal.aborted) {
          if (trouble instanceof ProviderFault) return trouble;
          const asksToWait =
            trouble instanceof Rejection &&
            (trouble.status === 429 || Boolean(trouble.retryAfterMs));
          return Object.assign(diagnose(model, trouble, { quotes }), { asksToWait });
        }
        const sentence = `${nameOf(model)} gave no embeddings within ${timeoutMs / 1000} s.`;
        return new ProviderFault('outage', 'PROVIDER_STALLED', sentence);
      } finally {
        clearTimeout(timer);
        signal?.removeEventListener('abort', cancel);
      }
    },
  );
}

async function exchange(
  fetch: typeof globalThis.fetch,
  model: Model,
  values: string[],
  purpose: EmbedOptions['purpose'],
  abortSignal: AbortSignal,
): Promise<number[][]> {
  const { provider } = model;
  const protocol = protocolOf(provider);
  // The configuration allows no other adapter.
  const embedding = EMBED_PROTOCOLS[provider.adapter]!;
  let body: string | undefined;
  const send = async (url: unknown, init?: RequestInit): Promise<Response> => {
    body = await textOf(await post({ fetch, provider, protocol }, url as string, init!));
    return new Response(embedding.mend?.(body) ?? body);
  };
  const settings = { baseURL: protocol.home, apiKey: '', fetch: send };
  const client = await embedding.load(settings, model.upstreamModel);
  try {
    const providerOptions = embedding.options?.(purpose);
    return (await client.doEmbed({ values, abortSignal, providerOptions })).embeddings;
  } catch (error) {
    if (body === undefined) throw error;
    if (!/"embeddings?"\s*:/.test(body)) throw new Rejection(200, body.slice(0, MAX_ERROR_CHARS));
    const sentence = `${nameOf(model)} gave embeddings that are not lists of numbers.`;
    throw new ProviderFault('refused', 'PROVIDER_BAD_VECTORS', sentence);
  }
}

/** Of a reply that comes whole, and not as events. */
export async function textOf({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  try {
    for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
      bytes += chunk.length;
      if (bytes > MAX_REPLY_BYTES) break;
      chunks.push(chunk);
    }
  } catch (error) {
    throw faultOf(error, 'replying');
  }
  if (bytes > MAX_REPLY_BYTES) throw new NetworkFault('reply_too_large', 'It went past 16 MB.');
  return new TextDecoder().decode(Buffer.concat(chunks));
}

function nameOf({ provider }: Model): string {
  return `Provider ${quote(provider.id)}`;
}
