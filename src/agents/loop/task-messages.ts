// A task's data as the first messages of a conversation: whole, or as much of it as fits.
import { type JsonText, members, objectOf } from '../../base/json-text.js';
import { fitValue } from '../../work/reading/fit.js';
import type { Message } from '../providers/exchange.js';
import type { Task } from './job.js';
import { ANSWER_NOW, LEFT_OUT } from './prompt.js';
import { charsFor, tokensOfMessages } from './tokens.js';

/** `turns` are the input's `messages`, where those are the conversation. */
export function wholeTask(task: Task, turns: Message[] | undefined): Message[] {
  if (!turns) return [said(documentOf(task, task.input))];
  const document = documentOf(task, besideMessages(task.input));
  // Providers want a user's turn first and last.
  const isNeeded = document !== '{"input":{}}' || turns[0]!.role !== 'user';
  return [...(isNeeded ? [said(document)] : []), ...endingOnUser(turns)];
}

/** Within about `tokens`, naming what is left out as `read` points to it. */
export function partOfTask(task: Task, turns: Message[] | undefined, tokens: number): Message[] {
  const latest = turns && latestTurns(task, turns, tokens);
  if (latest) return latest;
  const document = documentOf(task, task.input);
  const { text = '{}', leftOut } = fitValue(document, '', charsFor(tokens, document));
  return [said(leftOut.length > 0 ? withLeftOut(text, leftOut) : text)];
}

function latestTurns(task: Task, turns: Message[], tokens: number): Message[] | undefined {
  const document = documentOf(task, besideMessages(task.input));
  let left = tokens - tokensOfMessages([said(document)]);
  const lastOut = turns.findLastIndex((turn) => (left -= tokensOfMessages([turn])) < 0);
  if (lastOut === turns.length - 1) return undefined;
  if (lastOut < 0) return wholeTask(task, turns);
  const leftOut = [{ pointer: '/input/messages', items: `0 to ${lastOut}` }];
  return [said(withLeftOut(document, leftOut)), ...endingOnUser(turns.slice(lastOut + 1))];
}

/** Its keys are those of the pull, so that a pointer means the same to `read`. */
function documentOf(task: Task, input: JsonText): JsonText {
  const fields = Object.entries({
    previous_attempt: task.previousAttempt,
    revision: task.revision,
    skipped: task.skipped && JSON.stringify(task.skipped),
    skills: task.skills?.length ? JSON.stringify(task.skills) : undefined,
    deferred: task.deferred && JSON.stringify(task.deferred, withoutEmptyLists),
    input,
  });
  return objectOf(fields.filter((field): field is [string, JsonText] => field[1] !== undefined));
}

function withoutEmptyLists(_key: string, value: unknown): unknown {
  return Array.isArray(value) && value.length === 0 ? undefined : value;
}

function withLeftOut(document: JsonText, leftOut: object[]): JsonText {
  return objectOf([
    ...members(document)!,
    ['left_out', JSON.stringify(leftOut)],
    ['next', JSON.stringify(LEFT_OUT)],
  ]);
}

function besideMessages(input: JsonText): JsonText {
  return objectOf([...members(input)!].filter(([key]) => key !== 'messages'));
}

function endingOnUser(turns: Message[]): Message[] {
  return turns.at(-1)!.role === 'user' ? turns : [...turns, said(ANSWER_NOW)];
}

export function said(text: string): Message {
  return { role: 'user', text };
}
