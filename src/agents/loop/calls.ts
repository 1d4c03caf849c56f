// Makes the calls that a model asks for, in its order.
import { errorEnvelope, MurmurError } from '../../base/errors.js';
import { type JsonText, textAt, toJson } from '../../base/json-text.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { MIN_CHARS } from '../../work/reading/fit.js';
import type { ToolCall } from '../providers/exchange.js';
import { argumentsOf } from './arguments.js';
import { type Attempt, note, prepareToAct, roomIn, save } from './attempt.js';
import { block, callBuiltIn, endingIn, submit } from './ending.js';
import type { Conversation } from './history.js';
import type { Ending } from './job.js';
import { charsFor } from './tokens.js';
import { ENDING_TOOLS, type Tool } from './tools.js';

const MOST_REPLY_CHARS = 100_000;

const UNKNOWN_OUTCOME = JSON.stringify({
  ok: false,
  errors: ['outcome_unknown'],
  message:
    'The work was interrupted during this call, so it may or may not have taken effect. Find out ' +
    'before you repeat it, unless it is safe to make twice.',
});

/** Makes the first call that is due. Answers with the ending, if that ends the claim. */
export async function makeCall(attempt: Attempt, now: Conversation): Promise<Ending | undefined> {
  const call = now.due[0]!;
  if (now.sending) return void settle(attempt, call, UNKNOWN_OUTCOME);
  if (isExtra(attempt, call)) return void (await callExtras(attempt, now.due));
  if (ENDING_TOOLS.includes(call.name)) return finish(attempt, call);

  const understood = understand(attempt, call);
  if ('refusal' in understood) return void settle(attempt, call, understood.refusal);
  const { tool, args } = understood;
  const maxChars = replyChars(attempt);
  if (tool.does.kind === 'subcommand') note(attempt, { type: 'sending', callId: call.id });
  await prepareToAct(attempt);
  const reply = await (tool.does.kind === 'subcommand'
    ? attempt.job.desk.call(tool.does.name, args, maxChars)
    : callBuiltIn(attempt.job, 'read', args, maxChars));
  settle(attempt, call, reply);
  return endingIn(reply);
}

async function finish(attempt: Attempt, call: ToolCall): Promise<Ending | undefined> {
  const understood = understand(attempt, call);
  if ('refusal' in understood) return void noteOutcome(attempt, call, understood.refusal);
  const { tool, args } = understood;
  if (tool.does.kind === 'blocked') {
    const reason = textAt(args, ['reason']);
    const text = reason?.startsWith('"') ? (JSON.parse(reason) as string) : reason;
    return block(attempt, text?.trim() || 'The model gave no reason.');
  }
  const answer = await submit(attempt, args);
  return typeof answer === 'string' ? void noteOutcome(attempt, call, answer) : answer;
}

/** Those that stand together start together. One whose outcome is not noted is called again. */
async function callExtras(attempt: Attempt, due: ToolCall[]): Promise<void> {
  const end = due.findIndex((call) => !isExtra(attempt, call));
  const calls = due.slice(0, end < 0 ? undefined : end);
  await prepareToAct(attempt);
  const results = await Promise.allSettled(
    calls.map((call, at) =>
      callExtra(attempt, call, `${attempt.history.rounds}.${due.length - at}`),
    ),
  );
  for (const [at, result] of results.entries()) {
    if (result.status === 'rejected') {
      await save(attempt);
      throw result.reason;
    }
    settle(attempt, calls[at]!, result.value);
  }
}

async function callExtra(attempt: Attempt, call: ToolCall, key: string): Promise<string> {
  const understood = understand(attempt, call);
  if ('refusal' in understood) return understood.refusal;
  const { tool, args } = understood;
  return (tool.does as Extract<Tool['does'], { kind: 'extra' }>).tool.call(
    args,
    key,
    replyChars(attempt),
  );
}

function isExtra({ tools }: Attempt, call: ToolCall): boolean {
  return tools.get(call.name)?.does.kind === 'extra';
}

function understand(
  { job, tools }: Attempt,
  call: ToolCall,
): { tool: Tool; args: JsonText } | { refusal: JsonText } {
  try {
    const tool = tools.get(call.name);
    if (tool) return { tool, args: argumentsOf(tool, call.args, job.limits ?? DEFAULT_LIMITS) };
    const message = 'There is no such tool; use one of data.available, spelled exactly.';
    const data = { available: [...tools.keys()] };
    throw new MurmurError('declined', 'unknown_tool', message, { data });
  } catch (error) {
    if (error instanceof MurmurError) return { refusal: toJson(errorEnvelope(error)) };
    throw error;
  }
}

/** Small enough for several replies to fit before the next summary. */
function replyChars(attempt: Attempt): number {
  return Math.max(MIN_CHARS, Math.min(MOST_REPLY_CHARS, charsFor(roomIn(attempt) / 6)));
}

function settle(attempt: Attempt, call: ToolCall, text: string): void {
  noteOutcome(attempt, call, text);
  const ok = textAt(text, ['ok']) !== 'false';
  attempt.job.watcher.toolDone({ id: call.id, name: call.name, ok });
}

function noteOutcome(attempt: Attempt, { id, name }: ToolCall, text: string): void {
  note(attempt, { type: 'outcome', callId: id, name, text });
}
