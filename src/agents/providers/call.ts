// One request to one model.
import type { LanguageModelV3StreamPart } from '@ai-sdk/provider';
import type { Model } from '../../config/model.js';
import { collect, type Collected, newCollected } from './collect.js';
import { damagedKeyFault, diagnose, Overdue } from './diagnose.js';
import type { AskOptions, ModelRequest, Reply } from './exchange.js';
import { callOptionsOf } from './options.js';
import { rejectionInStream, troubleIn } from './package-errors.js';
import { clientFor, protocolOf } from './protocols.js';
import { replyOf } from './reply.js';
import { answersBySchema } from './without-tools.js';
import { Rejection, send, type Wire } from './wire.js';

/** A reply that never pauses is given this many idle timeouts in all. */
const IDLE_TIMEOUTS_IN_ALL = 30;
// No model writes more than this in one reply, and few tokens are longer than this.
const MOST_TOKENS = 128_000;
const CHARS_OF_A_LONG_TOKEN = 10;

/** Throws a `ProviderFault` if no reply began, and the signal's reason once it is aborted. */
export async function callModel(
  fetch: typeof globalThis.fetch,
  model: Model,
  request: ModelRequest,
  asked: AskOptions,
): Promise<Reply> {
  asked.signal.throwIfAborted();
  const { provider } = model;
  if (provider.secretsDamaged) throw damagedKeyFault(model);
  const protocol = protocolOf(provider);
  const stop = new AbortController();
  const options = callOptionsOf(model, protocol, request);
  const mender = protocol.mender?.(options);
  const collected = newCollected(mender?.writtenArgs);
  let trouble: unknown;
  const breakOff = (why: unknown): void => {
    trouble ??= why;
    stop.abort();
  };
  const wire: Wire = { fetch, provider, protocol, mender, onBreak: breakOff };
  const client = await clientFor(protocol, model.upstreamModel, stop.signal, (url, init) =>
    send(wire, url, init),
  );

  const idle = setTimeout(() => breakOff(new Overdue('stalled')), provider.idleTimeoutMs);
  const deadline = performance.now() + provider.idleTimeoutMs * IDLE_TIMEOUTS_IN_ALL;
  const mostChars = (model.maxOutputTokens ?? MOST_TOKENS) * CHARS_OF_A_LONG_TOKEN;
  const showsText = !answersBySchema(model, request);
  const hear = (part: LanguageModelV3StreamPart): void => {
    if (part.type === 'error') {
      const rejection = rejectionInStream(part.error);
      return rejection && breakOff(rejection);
    }
    // What follows a gap must not be joined to what came before it.
    if (trouble instanceof Rejection && part.type.endsWith('delta')) return;
    const before = collected.size + collected.parts.length;
    collect(collected, part);
    // Comments, pings and empty deltas keep a connection alive, but are no sign of a reply.
    if (collected.size + collected.parts.length === before) return;
    idle.refresh();
    if (part.type === 'text-delta' && showsText) asked.onText(part.delta);
    if (collected.size > mostChars || performance.now() > deadline) {
      breakOff(new Overdue('endless'));
    }
  };

  const cancel = (): void => stop.abort();
  asked.signal.addEventListener('abort', cancel);
  try {
    asked.signal.throwIfAborted();
    const sent = { ...(mender?.options ?? options), abortSignal: stop.signal };
    for await (const part of (await client.doStream(sent)).stream) hear(part);
  } catch (error) {
    breakOff(troubleIn(error));
  } finally {
    clearTimeout(idle);
    asked.signal.removeEventListener('abort', cancel);
  }
  asked.signal.throwIfAborted();
  return conclude(model, request, collected, trouble);
}

function conclude(model: Model, request: ModelRequest, got: Collected, trouble: unknown): Reply {
  // A connection that breaks after the provider has said that the reply is whole does not matter.
  if (got.end && !(trouble instanceof Rejection)) return replyOf(model, request, got);
  const fault = diagnose(model, trouble ?? got.unfinishedBecause);
  if (got.size === 0 && !got.unfinishedBecause) throw fault;
  const cut = { ...replyOf(model, request, { ...got, end: undefined }), cause: fault.message };
  return fault.code === 'PROVIDER_ENDLESS' ? { ...cut, endless: true } : cut;
}
