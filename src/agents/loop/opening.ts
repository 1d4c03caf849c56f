// The first request of a conversation, made to fit the model's context.
import { shorten } from '../../base/wording.js';
import { type Message, SUBMIT_TOOL } from '../providers/exchange.js';
import type { Attempt } from './attempt.js';
import { GiveUp } from './give-up.js';
import type { History } from './history.js';
import type { Job, Task } from './job.js';
import { AFRESH, systemPrompt } from './prompt.js';
import { skillsWithin } from './skill-texts.js';
import { partOfTask, said, wholeTask } from './task-messages.js';
import { charsFor, roomOf, tokensIn, tokensOfMessages, tokensOfRequest } from './tokens.js';
import { meaningsOf } from './tools.js';
import type { Opening } from './transcript.js';
import { turnsOf } from './turns.js';

// In less, there is no room to say what was left out.
const LEAST_TOKENS = 100;
// More than our own words in a request.
const PROMPT_TOKENS = 300;
const QUOTED_CHARS = 200;

/** With the notes of a summary, if there are any. Gives up if the task cannot be made to fit. */
export function openWork(attempt: Attempt, contextTokens: number | undefined): Opening {
  const { job, model, isPlain, history } = attempt;
  const room = roomOf(model, contextTokens);
  const task = model.tools ? job.task : withoutTools(job, room);
  const turns = isPlain ? turnsOf(task.input) : undefined;
  const manner = { hasTools: model.tools, isPlain, isChat: turns !== undefined };
  // The agent's configuration may have changed since the model began.
  const begun = history.rounds > 0 && model.tools ? history.work?.opening : undefined;
  const system = begun?.meanings ? begun.request.system : systemPrompt(job, task, manner);
  const specs = [...attempt.tools.values()].map(({ spec }) => spec);
  const tools = model.tools ? specs : specs.filter(({ name }) => name === SUBMIT_TOOL);
  const notes = notesOf(history, room);
  const fixed = tokensOfRequest({ system, tools, messages: notes });
  const opening = (messages: Message[]): Opening => ({
    type: 'opening',
    request: { system, tools, messages: [...messages, ...notes] },
    meanings: model.tools ? meaningsOf(attempt.tools) : undefined,
    contextTokens,
  });

  // What the task's data leaves is all that the work will have.
  const offers = [task.subcommands, task.served, task.skills, job.extraTools];
  const callsOut = task.deferred !== undefined || offers.some((list) => list?.length);
  const share = !model.tools ? 1 : notes.length > 0 ? 1 / 2 : callsOut ? 3 / 4 : 1;
  const whole = wholeTask(task, turns);
  const size = tokensOfMessages(whole);
  if (size <= (room - fixed) * share) return opening(whole);

  const part = (room - fixed) / 3;
  if (model.tools && part >= LEAST_TOKENS) {
    return { ...opening(partOfTask(task, turns, part)), partial: true };
  }
  const context = `the context of the model '${model.id}'`;
  const sentence =
    model.tools || size < fixed
      ? `The task's instructions and schemas, about ${fixed} tokens, leave no room for its ` +
        `input in ${context}.`
      : `The task's input, about ${size} tokens, does not fit ${context}, which has no tools ` +
        'to read it in parts.';
  throw new GiveUp('CONTEXT_TOO_SMALL', sentence);
}

/** The task for a model with no tools. No results will come, so skills may fill most of its room. */
function withoutTools({ task, agent }: Job, room: number): Task {
  const bare = { ...task, deferred: undefined, skills: undefined };
  if (!task.skills?.length) return bare;
  const needed = tokensOfMessages([
    said(task.instructions + task.outputSchema),
    ...wholeTask(bare, undefined),
  ]);
  return {
    ...bare,
    skills: skillsWithin(
      task.skills,
      ((room - needed - PROMPT_TOKENS - tokensIn(agent.systemPrompt ?? '')) * 3) / 4,
    ),
  };
}

/** The calls are our own record, as a summary may forget one that must not be made twice. */
function notesOf({ summary, notes: earlier, sent }: History, room: number): Message[] {
  const notes = summary?.text ?? earlier;
  if (notes === undefined) return [];
  let left = charsFor(room / 8);
  const calls = sent.map(({ name, args, outcome }) => ({
    name,
    args: shorten(args, QUOTED_CHARS),
    outcome: shorten(outcome, QUOTED_CHARS),
  }));
  const from = calls.findLastIndex((call) => (left -= JSON.stringify(call).length) < 0) + 1;
  const record = {
    notes: shorten(notes, charsFor(room / 4, notes)),
    earlier_calls_not_listed: from || undefined,
    calls_made: calls.slice(from),
  };
  return [said(`${AFRESH}\n${JSON.stringify(record)}`)];
}
