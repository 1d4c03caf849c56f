// The loop in which a model does a task. Each step is chosen from the history alone, so going on
// from a saved transcript is no different from not having stopped.
import { type Attempt, learnedContext, note, saveWhatWasLearned, takeUp } from './attempt.js';
import { makeCall } from './calls.js';
import { block, submit } from './ending.js';
import { GiveUp } from './give-up.js';
import { hasCalls, isFinished } from './history.js';
import type { Ending, Job } from './job.js';
import { openWork } from './opening.js';
import { followUp } from './prompt.js';
import { playRound } from './round.js';
import { withSkillTexts } from './skill-texts.js';

/**
 * Works until the claim has ended. Throws what the job's parts throw, the signal's reason, and a
 * `ProviderFault` of the kinds `outage` and `setup`. The claim then still holds, and a call with
 * the entries that were saved goes on from there.
 */
export async function doTask(job: Job): Promise<Ending> {
  const attempt = takeUp(job.agent.models[0]!.tools ? job : await withSkillTexts(job));
  const { work } = attempt.history;
  if (work && (work.goesOn || (work.reply && !hasCalls(work.reply)))) {
    job.watcher.textBefore?.(work.text);
  }
  try {
    for (;;) {
      if (job.signal.aborted) await saveWhatWasLearned(attempt);
      job.signal.throwIfAborted();
      const ending = await step(attempt);
      if (ending) return ending;
    }
  } catch (error) {
    if (error instanceof GiveUp) return block(attempt, error.message);
    throw error;
  }
}

async function step(attempt: Attempt): Promise<Ending | void> {
  const { summary, work } = attempt.history;
  const now = summary ?? work;
  if (!now) return note(attempt, openWork(attempt, undefined));
  const { reply, text } = now;
  if (!reply) return playRound(attempt, now);
  if (reply.end === 'filtered') {
    const sentence = `A content filter stopped the reply of the model '${reply.model}'.`;
    throw new GiveUp('CONTENT_FILTERED', sentence);
  }
  // Going on would send all of it back, for as much again.
  if (reply.endless && !hasCalls(reply)) throw new GiveUp('ENDLESS_REPLY', reply.cause!);

  const hasText = text.trim() !== '';
  if (summary) {
    // Notes that ran into the limit of their length are enough.
    if (!hasText) return playRound(attempt, now);
    if (reply.end !== 'cut') return note(attempt, openWork(attempt, learnedContext(attempt)));
  } else if (now.due.length > 0) return makeCall(attempt, now);

  if (attempt.isPlain && hasText && isFinished(reply) && !hasCalls(reply)) {
    const answer = await submit(attempt, JSON.stringify({ content: text }));
    return typeof answer === 'string' ? note(attempt, { type: 'prompt', text: answer }) : answer;
  }
  const prompt = followUp(reply);
  return prompt ? note(attempt, { type: 'prompt', text: prompt }) : playRound(attempt, now);
}
