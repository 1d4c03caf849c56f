// Each model has a tokenizer of its own, so sizes are estimates until a provider has counted.
import type { Model } from '../../config/model.js';
import type { Message, ModelRequest } from '../providers/exchange.js';

// Prose has about four bytes to a token; JSON, and scripts other than Latin, about three.
const BYTES_PER_TOKEN = 3;
// For a model whose context is not given. A request that proves too long teaches us better.
const LARGEST_CONTEXT = 1_000_000;
const USUAL_OUTPUT = 16_000;

export function tokensIn(text: string): number {
  return Math.ceil(Buffer.byteLength(text) / BYTES_PER_TOKEN);
}

export function tokensOfMessages(messages: Message[]): number {
  return sum(messages.map((it) => (it.role === 'assistant' ? JSON.stringify(it.parts) : it.text)));
}

export function tokensOfRequest({ system, messages, tools }: ModelRequest): number {
  const described = tools.flatMap(({ name, description, schema }) => [name, description, schema]);
  return sum([system, ...described]) + tokensOfMessages(messages);
}

function sum(texts: string[]): number {
  return texts.reduce((tokens, text) => tokens + tokensIn(text), 0);
}

/** About how many characters of a text like `sample` make so many tokens. */
export function charsFor(tokens: number, sample = ' '): number {
  return Math.floor((tokens * BYTES_PER_TOKEN * sample.length) / Buffer.byteLength(sample));
}

/** The tokens that a request may take, if the reply is to fit as well. */
export function roomOf(model: Model, learnedContext?: number): number {
  const context = learnedContext ?? model.contextTokens ?? LARGEST_CONTEXT;
  const output = model.maxOutputTokens ?? Math.min(USUAL_OUTPUT, context / 4);
  return Math.floor(context - Math.min(output, context / 2));
}
