// One call of the model, if the agent's limits and the context allow another.
import type { Reply } from '../providers/exchange.js';
import { ProviderFault } from '../providers/fault.js';
import { type Attempt, learnedContext, note, roomIn, saveWhatWasLearned } from './attempt.js';
import { withServedDeferred } from './deferring.js';
import { GiveUp } from './give-up.js';
import { type Conversation, requestOf } from './history.js';
import { openWork } from './opening.js';
import { repeatFilter } from './repetition.js';
import { contextFull, openSummary } from './summary.js';
import { roomOf, tokensOfRequest } from './tokens.js';
import { ENDING_TOOLS, toolsOf } from './tools.js';
import { understand } from './understand.js';

/** Notes the model's reply, or else the opening of a conversation that fits. */
export async function playRound(attempt: Attempt, now: Conversation): Promise<void> {
  requireWithinLimits(attempt);
  const isFull = now.messages.length > 0 && now.tokens > roomIn(attempt);
  if (isFull && !now.opening.summary && !isAnswering(attempt, now)) {
    return note(attempt, openSummary(attempt, learnedContext(attempt)));
  }
  await saveWhatWasLearned(attempt);
  try {
    note(attempt, { type: 'reply', reply: await ask(attempt, now) });
  } catch (error) {
    if (!(error instanceof ProviderFault)) throw error;
    if (error.kind === 'refused') return openWithoutServed(attempt, error);
    if (error.kind !== 'too_long') throw error;
    shrink(attempt, now, error);
  }
}

/** A server's schema may be what was refused. Behind a search, no provider has to accept it. */
function openWithoutServed(attempt: Attempt, fault: ProviderFault): void {
  const { job, model, history } = attempt;
  if (history.rounds > 0 || !model.tools || !job.task.served?.length) {
    throw new GiveUp(fault.code, fault.message);
  }
  attempt.job = { ...job, task: withServedDeferred(job.task) };
  attempt.tools = toolsOf(attempt.job);
  note(attempt, openWork(attempt, learnedContext(attempt)));
}

function requireWithinLimits({ job: { agent }, history }: Attempt): void {
  const { rounds, spentTokens, lastReply } = history;
  if (rounds >= agent.maxRounds) {
    const played = rounds === 1 ? 'one round' : `${rounds} rounds`;
    const sentence = `The model gave no accepted result in ${played} (max_rounds).`;
    throw new GiveUp('MAX_ROUNDS', sentence + howItEnded(lastReply));
  }
  if (agent.maxTokens !== undefined && spentTokens >= agent.maxTokens) {
    const sentence = `The model gave no accepted result in ${spentTokens} tokens (max_tokens).`;
    throw new GiveUp('MAX_TOKENS', sentence + howItEnded(lastReply));
  }
}

function howItEnded(reply: Reply | undefined): string {
  if (reply?.end === 'length') return ' Its last reply ran into max_output_tokens.';
  return reply?.end === 'cut' ? ` Its last reply was cut off. ${reply.cause ?? ''}`.trimEnd() : '';
}

async function ask(attempt: Attempt, now: Conversation): Promise<Reply> {
  const { job } = attempt;
  const { summary, partial } = now.opening;
  const models = job.agent.models.filter(
    (model, at) => at === 0 || (now.tokens <= roomOf(model) && (model.tools || !partial)),
  );
  const unseen = repeatFilter(now.goesOn ? now.text : '');
  const show = (text: string): void => {
    if (text !== '' && !summary) job.watcher.text(text);
  };
  const onText = (text: string): void => show(unseen.push(text));
  const observe = job.observe?.(attempt.unsaved);
  const reply = await job.ask(models, requestOf(now), { signal: job.signal, onText, observe });
  show(unseen.end());
  for (const part of summary ? [] : reply.parts) {
    if (part.type !== 'call') continue;
    const isIndirect = attempt.tools.get(part.name)?.does.kind === 'call';
    const { name } = isIndirect ? understand(attempt, part) : part;
    // A task's own events tell of its result and of giving up.
    if (!ENDING_TOOLS.includes(name)) job.watcher.toolStarted({ id: part.id, name });
  }
  return reply;
}

/** A provider that finds a request too long need not say by how much, so we try half. */
function shrink(attempt: Attempt, now: Conversation, fault: ProviderFault): void {
  const tooLong = Math.min(tokensOfRequest(requestOf(now)), learnedContext(attempt) ?? Infinity);
  const open = now.opening.summary || now.messages.length > 0 ? openSummary : openWork;
  try {
    if (isAnswering(attempt, now)) throw contextFull(attempt, 'its answer is not finished');
    note(attempt, open(attempt, Math.floor(tooLong / 2)));
  } catch (error) {
    if (error instanceof GiveUp) error.message += ` ${fault.message}`;
    throw error;
  }
}

/** Readers have seen the start of the answer, so it cannot be begun afresh. */
function isAnswering({ isPlain }: Attempt, now: Conversation): boolean {
  return isPlain && now.goesOn && !now.opening.summary;
}
