import type { LanguageModelV3CallOptions } from '@ai-sdk/provider';
import type { Model } from '../../config/model.js';
import type { ModelRequest } from './exchange.js';
import { historyOf } from './history.js';
import { loosen } from './loosen.js';
import type { Protocol } from './protocols.js';
import { answersBySchema, asPlainTurn, replyRule } from './without-tools.js';

/** Anthropic must be given a limit, and refuses one that would not fit beside the input. */
const ANTHROPIC_OUTPUT_TOKENS = 16_384;

/** A request as a provider package takes it. No tool is ever forced: some models refuse that. */
export function callOptionsOf(
  model: Model,
  protocol: Protocol,
  request: ModelRequest,
): LanguageModelV3CallOptions {
  const answer = answersBySchema(model, request);
  const schema = answer && loosen(answer.schema);
  const system = [request.system, schema && replyRule(schema)].filter(Boolean).join('\n\n');
  const messages = model.tools ? request.messages : request.messages.map(asPlainTurn);
  const tools = (model.tools ? request.tools : []).map(({ name, description, schema: ours }) => ({
    type: 'function' as const,
    name,
    description: description.toWellFormed(),
    inputSchema: loosen(ours),
    // Responses is strict unless told, and then refuses most schemas.
    strict: protocol.name === 'responses' ? false : undefined,
  }));
  return {
    prompt: [
      ...(system.trim() ? [{ role: 'system' as const, content: system.toWellFormed() }] : []),
      ...historyOf(messages, model.id, protocol),
    ],
    tools: tools.length > 0 ? tools : undefined,
    responseFormat: schema && { type: 'json', name: 'result', schema },
    maxOutputTokens: model.maxOutputTokens ?? defaultLimit(model, protocol),
    providerOptions: protocol.options,
  };
}

function defaultLimit({ contextTokens = Infinity }: Model, { name }: Protocol): number | undefined {
  if (name !== 'anthropic') return undefined;
  return Math.min(ANTHROPIC_OUTPUT_TOKENS, Math.ceil(contextTokens / 4));
}
