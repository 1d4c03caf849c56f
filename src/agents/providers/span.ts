// A span for each request to a model, in OpenTelemetry's GenAI conventions.
import type { Adapter, Model } from '../../config/model.js';
import type { Embed } from '../../knowledge/memory/embeddings/port.js';
import { beginSpan, type LiveSpan, type SpanParent } from '../../tracing/live-span.js';
import { type Attributes, serverOf } from '../../tracing/span.js';
import type { Observe, Reply } from './exchange.js';
import { ProviderFault } from './fault.js';

const PROVIDERS: Record<Adapter, string> = {
  openai: 'openai',
  anthropic: 'anthropic',
  google: 'gcp.gemini',
};
const REASONS = { stop: 'stop', length: 'length', filtered: 'content_filter', cut: 'error' };

export function finishReason({ end, parts }: Reply): string {
  return end === 'stop' && parts.some(({ type }) => type === 'call') ? 'tool_call' : REASONS[end];
}

/** `contentOf` is called only if content is asked for. It must mask, and must not throw. */
export function modelSpans(
  parent: SpanParent,
  contentOf?: (reply: Reply | undefined) => Promise<Attributes>,
): Observe {
  return async (model, call) => {
    const span = beginRequest(parent, 'chat', model);
    span.set({ 'gen_ai.request.max_tokens': model.maxOutputTokens });
    async function end(reply: Reply | undefined, error: string | undefined): Promise<void> {
      const endedAt = Date.now();
      if (span.wantsContent && contentOf) span.set(await contentOf(reply));
      span.end(error, endedAt);
    }

    const reply = await call().catch(async (error: unknown) => {
      await end(undefined, error instanceof ProviderFault ? error.code : 'cancelled');
      throw error;
    });
    span.set({
      'gen_ai.response.finish_reasons': [finishReason(reply)],
      'gen_ai.usage.input_tokens': reply.usage.inputTokens,
      'gen_ai.usage.output_tokens': reply.usage.outputTokens,
      'murmur.usage.cost': reply.usage.cost,
    });
    await end(reply, reply.end === 'cut' ? 'reply_cut' : undefined);
    return reply;
  };
}

export function withEmbeddingSpans(embed: Embed): Embed {
  return async (model, texts, options) => {
    const span = options.parent && beginRequest(options.parent, 'embeddings', model);
    const answer = await embed(model, texts, options);
    if (!Array.isArray(answer)) span?.end(answer.code);
    else {
      span?.set({ 'gen_ai.embeddings.dimension.count': answer[0]?.length });
      span?.end();
    }
    return answer;
  };
}

function beginRequest(parent: SpanParent, operation: string, model: Model): LiveSpan {
  const { id, provider, upstreamModel } = model;
  return beginSpan(parent, `${operation} ${upstreamModel}`, 'CLIENT', {
    'gen_ai.operation.name': operation,
    'gen_ai.provider.name': PROVIDERS[provider.adapter],
    'gen_ai.request.model': upstreamModel,
    'murmur.model.id': id,
    ...serverOf(provider.baseUrl),
  });
}
