// Makes the calls that a model asks for, in its order.
import { type JsonText, stringIn, textAt } from '../../base/json-text.js';
import { MIN_CHARS } from '../../work/reading/fit.js';
import type { ToolCall } from '../providers/exchange.js';
import { type Attempt, note, prepareToAct, roomIn, save } from './attempt.js';
import { block, callBuiltIn, endingIn, submit } from './ending.js';
import type { Conversation } from './history.js';
import type { Ending } from './job.js';
import { charsFor } from './tokens.js';
import { ENDING_TOOLS } from './tools.js';
import { understand, type Understood } from './understand.js';

type Call = Understood & { made: ToolCall };

const MOST_REPLY_CHARS = 100_000;

const UNKNOWN_OUTCOME = JSON.stringify({
  ok: false,
  errors: ['outcome_unknown'],
  message:
    'The work was interrupted during this call, so it may or may not have taken effect. Find out ' +
    'before you repeat it, unless it is safe to make twice.',
});

const NO_LONGER = JSON.stringify({
  ok: false,
  errors: ['unknown_tool'],
  message: 'You no longer have this tool: go on without it.',
});

/** Makes the first call that is due. Answers with the ending, if that ends the claim. */
export async function makeCall(attempt: Attempt, now: Conversation): Promise<Ending | undefined> {
  const call = callOf(attempt, now.due[0]!);
  if (now.sending) return void settle(attempt, call, UNKNOWN_OUTCOME);
  if (!call.does) return void settle(attempt, call, call.refusal);
  const { does, args } = call;
  if (does.kind === 'extra') return void (await callExtras(attempt, now.due));
  if (does.kind === 'blocked') return block(attempt, reasonIn(args));
  if (does.kind === 'submit') {
    const answer = await submit(attempt, args);
    return typeof answer === 'string' ? void settle(attempt, call, answer) : answer;
  }

  const maxChars = replyChars(attempt);
  if (does.kind === 'subcommand') note(attempt, { type: 'sending', callId: call.made.id });
  await prepareToAct(attempt);
  const reply = await (does.kind === 'subcommand'
    ? attempt.job.desk.call(does.name, args, maxChars)
    : callBuiltIn(attempt.job, 'name' in does ? does.name : 'read', args, maxChars));
  settle(attempt, call, reply);
  return endingIn(reply);
}

function callOf(attempt: Attempt, made: ToolCall): Call {
  return { ...understand(attempt, made), made };
}

function reasonIn(args: JsonText): string {
  const reason = textAt(args, ['reason']);
  const text = stringIn(reason) ?? reason;
  return text?.trim() || 'The model gave no reason.';
}

/** Those that stand together start together. One whose outcome is not noted is called again. */
async function callExtras(attempt: Attempt, due: ToolCall[]): Promise<void> {
  const all = due.map((made) => callOf(attempt, made));
  const end = all.findIndex(({ does }) => does && does.kind !== 'extra');
  const calls = all.slice(0, end < 0 ? undefined : end);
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

async function callExtra(attempt: Attempt, call: Call, key: string): Promise<string> {
  if (!call.does) return call.refusal;
  const { does, args } = call;
  const tool = attempt.job.extraTools.find(({ name }) => 'name' in does && name === does.name);
  return tool ? tool.call(args, key, replyChars(attempt)) : NO_LONGER;
}

/** Small enough for several replies to fit before the next summary. */
function replyChars(attempt: Attempt): number {
  return Math.max(MIN_CHARS, Math.min(MOST_REPLY_CHARS, charsFor(roomIn(attempt) / 6)));
}

function settle(attempt: Attempt, { made, name }: Call, text: string): void {
  const tool = name === made.name ? undefined : name;
  note(attempt, { type: 'outcome', callId: made.id, name: made.name, tool, text });
  if (ENDING_TOOLS.includes(name)) return;
  const ok = textAt(text, ['ok']) !== 'false';
  attempt.job.watcher.toolDone({ id: made.id, name, ok });
}
