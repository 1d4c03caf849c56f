// Notes are asked for in a conversation of their own. The work's may be too long to send at all,
// and a provider may refuse one that has been edited.
import { shorten } from '../../base/wording.js';
import type { Message } from '../providers/exchange.js';
import type { Attempt } from './attempt.js';
import { GiveUp } from './give-up.js';
import { summaryPrompt } from './prompt.js';
import { partOfTask, said } from './task-messages.js';
import { roomOf, tokensOfRequest } from './tokens.js';
import type { Opening } from './transcript.js';

const MOST_WORDS = 2000;
const LEAST_CHARS = 100;

type Line = [who: string, text: string];

/** Gives up if the log does not fit even with each of its lines cut short. */
export function openSummary(attempt: Attempt, contextTokens: number | undefined): Opening {
  const { job, model, history } = attempt;
  const room = roomOf(model, contextTokens);
  const system = summaryPrompt(job, Math.min(MOST_WORDS, Math.floor(room / 10)));
  const data = partOfTask(
    { ...job.task, skills: undefined, deferred: undefined },
    undefined,
    room / 8,
  );
  const lines = history.work!.messages.flatMap(linesOf);
  if (history.notes !== undefined) lines.unshift(['your earlier notes', history.notes]);

  const longest = lines.reduce((most, [, text]) => Math.max(most, text.length), LEAST_CHARS);
  for (let chars = longest; chars >= LEAST_CHARS; chars = Math.floor(chars * 0.8)) {
    const log = lines.map(([who, text]) => [who, shorten(text, chars)]);
    const request = { system, tools: [], messages: [...data, said(JSON.stringify({ log }))] };
    if (tokensOfRequest(request) > room) continue;
    return { type: 'opening', request, summary: true, contextTokens };
  }
  throw contextFull(attempt, 'what it has done is too long to be summarised');
}

export function contextFull({ model }: Attempt, why: string): GiveUp {
  return new GiveUp('CONTEXT_FULL', `The context of the model '${model.id}' is full, and ${why}.`);
}

function linesOf(message: Message): Line[] {
  if (message.role === 'user') return [['you were told', message.text]];
  if (message.role === 'tool') return [[`${message.name} answered`, message.text]];
  return message.parts.flatMap((part): Line[] => {
    if (part.type === 'call') return [[`you called ${part.name}`, part.args]];
    return part.type === 'text' ? [['you wrote', part.text]] : [];
  });
}
