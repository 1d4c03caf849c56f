// Gets a batch of items their vectors, though the provider may not take every one.
import { sendable } from './ask.js';
import type { EmbedFault, EmbedOptions } from './port.js';
import type { DueItem, Outcome } from './rows.js';

export interface BatchSteps {
  ask(
    texts: string[],
    options?: Pick<EmbedOptions, 'quotes'>,
  ): Promise<Float32Array[] | EmbedFault>;
  store(outcomes: Outcome[]): Promise<void>;
  onRefusal(fault: EmbedFault): Promise<void>;
}

/** A provider that takes this is working, so a batch that fails is itself to blame. */
const HARMLESS = 'A short text.';
const SHORTEST_CUT = 250;
const RETRY_AFTER_ERROR_MS = 300_000;
const RETRY_AFTER_REFUSAL_MS = 3_600_000;

/**
 * A batch that fails is halved, and so in the end is one item's text. Answers with a fault if the
 * provider itself is at fault; what was embedded until then has been stored.
 */
export async function embedBatch(
  steps: BatchSteps,
  batch: DueItem[],
): Promise<EmbedFault | undefined> {
  let takesOthers = false;

  async function faultOfProvider(fault: EmbedFault): Promise<EmbedFault | undefined> {
    if (fault.kind === 'outage' && fault.asksToWait) return fault;
    // Some servers answer a text that is too long with a 500, so an outage proves nothing either.
    // Nor does a wrong setup: a firewall may forbid one text, or an error quote its "credit balance".
    if (takesOthers && fault.kind !== 'outage' && fault.kind !== 'setup') return undefined;
    const answer = await steps.ask([HARMLESS], { quotes: true });
    takesOthers = Array.isArray(answer);
    return Array.isArray(answer) ? undefined : answer;
  }

  async function embed(
    items: DueItem[],
    chars?: number,
    again = false,
  ): Promise<EmbedFault | undefined> {
    const texts = items.map((item) => sendable(textOf(item), chars));
    const answer = await steps.ask(texts);
    if (Array.isArray(answer)) {
      await steps.store(items.map((item, at) => ({ item, vector: answer[at]! })));
      return undefined;
    }
    const fault = await faultOfProvider(answer);
    if (fault) return fault;
    if (items.length > 1) {
      const half = Math.ceil(items.length / 2);
      return (await embed(items.slice(0, half))) ?? embed(items.slice(half));
    }
    // One passing error must not cost an item half of its text.
    if (answer.kind === 'outage' && !again) return embed(items, chars, true);
    const shorter = Math.floor(texts[0]!.length / 2);
    if (shorter >= SHORTEST_CUT) return embed(items, shorter, true);
    const retryInMs = answer.kind === 'outage' ? RETRY_AFTER_ERROR_MS : RETRY_AFTER_REFUSAL_MS;
    await steps.onRefusal(answer);
    await steps.store([{ item: items[0]!, retryInMs }]);
    return undefined;
  }

  return embed(batch);
}

function textOf({ title, content }: DueItem): string {
  return title ? `${title}\n\n${content}` : content;
}
