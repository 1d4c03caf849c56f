// A transcript's entries as they are shown: masked, and without what only a provider understands.
import { HIDDEN } from '../../../base/credentials.js';
import { compact, type JsonText, members, objectOf, raw } from '../../../base/json-text.js';
import { isJson } from '../../../pipeline/run/code-fence.js';
import { shownPart } from '../../../redaction/chunks.js';
import { hideSpans, type RunMask } from '../../../redaction/mask.js';
import type { Span } from '../../../redaction/values.js';
import { hasCalls, isFinished, textOf } from '../../loop/history.js';
import { withoutRepeat } from '../../loop/repetition.js';
import type { Entry, Opening } from '../../loop/transcript.js';
import type { Message, Reply } from '../../providers/exchange.js';

export interface Masks {
  mask: RunMask;
  hasTags: boolean;
  /** Hides tagged fields by their places in the task's whole input. */
  input: (input: JsonText) => JsonText;
}

/** `entries` are of one attempt, and include all its replies. */
export function shownEntries(masks: Masks, entries: Entry[]): object[] {
  const { mask, hasTags } = masks;
  const replies = entries.flatMap((entry) => (entry.type === 'reply' ? entry.reply : []));
  const texts = chainsOf(replies).flatMap((chain) => shownTexts(mask, chain));
  return entries.map((entry) => {
    const { type } = entry;
    if (type === 'opening') return shownOpening(masks, entry);
    if (type === 'reply') return shownReply(mask, entry.reply, texts.shift()!);
    if (type === 'prompt') return { type, text: mask.text(entry.text) };
    if (type === 'sending') return { type };
    const name = entry.tool ?? entry.name;
    // A page may begin or end inside a hidden value, where no search would know it.
    const result = hasTags && name === 'read' ? HIDDEN : shownJson(mask, entry.text);
    return { type, call_id: mask.text(entry.callId), name: mask.text(name), result };
  });
}

function shownOpening(masks: Masks, { request, summary, partial }: Opening): object {
  const { mask, hasTags } = masks;
  const shownText = (message: Message, at: number): string => {
    if (message.role === 'assistant') return mask.text(textOf(message.parts));
    // The log of a summary has such pages in it too.
    if (summary && at > 0 && hasTags) return HIDDEN;
    if (!message.text.startsWith('{') || !isJson(message.text)) return mask.text(message.text);
    const fields = at === 0 && hasTags && !partial && !summary ? members(message.text)! : undefined;
    if (!fields?.has('input')) return mask.json(message.text);
    const shown = (key: string, value: JsonText): JsonText =>
      key === 'input' ? masks.input(value) : mask.json(value);
    return objectOf(Array.from(fields, ([key, value]) => [key, shown(key, value)]));
  };
  return {
    type: 'opening',
    summary,
    system: mask.text(request.system),
    messages: request.messages.map((it, at) => ({ role: it.role, text: shownText(it, at) })),
    tools: request.tools.map(({ schema, ...tool }) => ({ ...tool, input_schema: raw(schema) })),
  };
}

function shownReply(mask: RunMask, reply: Reply, text: string): object {
  const { model, parts, unfinished, end, cause, usage } = reply;
  const reasoning = parts.map((part) => (part.type === 'reasoning' ? part.text : '')).join('');
  return {
    type: 'reply',
    model,
    reasoning: reasoning ? hideSpans(reasoning, spansIn(mask, reasoning, reply)) : undefined,
    text,
    calls: parts
      .filter((part) => part.type === 'call')
      .map(({ id, name, args }) => ({
        id: mask.text(id),
        name: mask.text(name),
        args: shownJson(mask, args),
      })),
    unfinished: unfinished.map(mask.text),
    end,
    cause: cause && mask.text(cause),
    usage: { input_tokens: usage.inputTokens, output_tokens: usage.outputTokens, cost: usage.cost },
  };
}

function shownJson(mask: RunMask, text: string): unknown {
  return isJson(text) ? raw(mask.json(compact(text))) : mask.text(text);
}

/** In each, a reply goes on from where the one before was cut. */
function chainsOf(replies: Reply[]): Reply[][] {
  const chains: Reply[][] = [];
  for (const reply of replies) {
    const last = chains.at(-1)?.at(-1);
    if (last && !isFinished(last) && !hasCalls(last)) chains.at(-1)!.push(reply);
    else chains.push([reply]);
  }
  return chains;
}

/** Each reply's text, with its share of what is hidden in the text that they make together. */
function shownTexts(mask: RunMask, chain: Reply[]): string[] {
  let whole = '';
  const pieces = chain.map(({ parts }) => {
    const text = textOf(parts);
    const fresh = withoutRepeat(whole, text);
    const repeat = text.slice(0, text.length - fresh.length).trimStart();
    const [repeatAt, freshAt] = [whole.lastIndexOf(repeat), whole.length];
    whole += fresh;
    return [
      [repeatAt, repeatAt + repeat.length],
      [freshAt, whole.length],
    ] satisfies Span[];
  });
  const spans = spansIn(mask, whole, chain.at(-1)!);
  return pieces.map((places) => places.map((place) => shownPart(whole, spans, place)).join(''));
}

/** A text that was cut may end in the first half of a value. */
function spansIn(mask: RunMask, text: string, reply: Reply): Span[] {
  const spans = mask.spans(text);
  const from = isFinished(reply) ? text.length : mask.unsettled(text);
  const rest = Math.min(from, spans.find(([, end]) => end > from)?.[0] ?? from);
  if (rest === text.length) return spans;
  return [...spans.filter(([, end]) => end <= rest), [rest, text.length]];
}
