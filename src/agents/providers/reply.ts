import { randomBytes } from 'node:crypto';
import type { Model } from '../../config/model.js';
import type { Collected } from './collect.js';
import type { ModelRequest, Part, Reply, Usage } from './exchange.js';
import { isWholeObject } from './mend.js';
import { answersBySchema, asSubmission } from './without-tools.js';

/** What every provider takes back, in case a fallback goes on with the task. */
const FIT_ID = /^[\w-]{1,40}$/;
const CHARS_PER_TOKEN = 4;

export function replyOf(model: Model, request: ModelRequest, got: Collected): Reply {
  const end = got.end ?? 'cut';
  const came = answersBySchema(model, request) ? asSubmission(got.parts) : got.parts;
  const usedIds = new Set(request.messages.map((said) => said.role === 'tool' && said.callId));
  const parts: Part[] = [];
  const unfinished: string[] = [];
  for (const part of came) {
    if (part.type !== 'call') {
      if (part.text !== '' || (part.type === 'reasoning' && part.keepsake)) parts.push(part);
    } else if (end === 'stop' || isWholeObject(part.args)) {
      // Some servers number their calls from 0 in every reply.
      const id = FIT_ID.test(part.id) && !usedIds.has(part.id) ? part.id : newCallId();
      usedIds.add(id);
      parts.push({ ...part, id, args: part.args.trim() || '{}' });
    } else unfinished.push(part.name);
  }
  return { model: model.id, parts, unfinished, end, usage: usageOf(model, request, got) };
}

/** Mistral takes nine letters and digits, and nothing else. */
function newCallId(): string {
  return randomBytes(5).toString('hex').slice(1);
}

/** A count of nothing is one that the server did not make: no request is empty. */
function usageOf({ price }: Model, request: ModelRequest, { usage, size }: Collected): Usage {
  const inputTokens = counted(usage?.inputTokens.total) ?? estimate(JSON.stringify(request).length);
  const outputTokens = counted(usage?.outputTokens.total) ?? estimate(size);
  const cost = price && (inputTokens * price.input + outputTokens * price.output) / 1_000_000;
  return { inputTokens, outputTokens, cost };
}

function counted(tokens: number | undefined): number | undefined {
  return tokens !== undefined && tokens > 0 && tokens < 1e9 ? Math.ceil(tokens) : undefined;
}

function estimate(chars: number): number {
  return Math.ceil(chars / CHARS_PER_TOKEN);
}
