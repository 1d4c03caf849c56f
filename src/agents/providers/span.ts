// A span for each request to a model, in OpenTelemetry's GenAI conventions.
import type { Adapter } from '../../config/model.js';
import { beginSpan, type SpanParent } from '../../tracing/live-span.js';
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
  return async ({ id, provider, upstreamModel, maxOutputTokens }, call) => {
    const span = beginSpan(parent, `chat ${upstreamModel}`, 'CLIENT', {
      'gen_ai.operation.name': 'chat',
      'gen_ai.provider.name': PROVIDERS[provider.adapter],
      'gen_ai.request.model': upstreamModel,
      'gen_ai.request.max_tokens': maxOutputTokens,
      'murmur.model.id': id,
      ...serverOf(provider.baseUrl),
    });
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
