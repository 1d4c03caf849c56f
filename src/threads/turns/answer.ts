import { isOngoing } from '../../../workflows/ready-set.js';
import { MurmurError } from '../../base/errors.js';
import { sha256 } from '../../base/ids.js';
import { canonical, members, objectOf } from '../../base/json-text.js';
import { type Limits, requireSize } from '../../base/limits.js';
import type { Pipeline } from '../../pipeline/model/model.js';
import type { Work } from '../../runs/core/change.js';
import type { RunContext } from '../../runs/core/context.js';
import { decide } from '../../runs/decisions/decide.js';
import type { Decision } from '../../runs/decisions/decision.js';
import type { Caller, ChatGrant } from '../../tenants/caller.js';
import { isLabel } from '../thread.js';
import type { Turn } from '../turn.js';
import { type Meaning, meaningOf } from './meaning.js';
import { openQuestions, type Question, questionsById } from './questions.js';
import { questionClosed, questionNotFound, turnRunning } from './refusals.js';
import type { SentAnswer } from './request.js';

const MAX_ANSWERS = 100;

/**
 * All the answers take effect, or none does. One that a question has had already does nothing.
 * Answers with the ids of the questions, in the order of `answers`. `alongside` is stored with them.
 */
export async function answerTurn(
  ctx: RunContext,
  caller: Caller,
  turn: Turn,
  answers: SentAnswer[],
  alongside?: Work<void>,
): Promise<string[]> {
  if (answers.length > MAX_ANSWERS) {
    throw new MurmurError('invalid', 'bad_request', `Send ${MAX_ANSWERS} answers at most at once.`);
  }
  if (caller.chat) requireEndUserMay(caller.chat, turn, answers, ctx.settings.limits);
  const pipeline = await ctx.pipelines.get(ctx.db, turn.pipelineKey);
  const ids: string[] = [];
  for (const answer of answers) {
    ids.push(answer.questionId ?? (await onlyQuestion(ctx, caller, turn, pipeline, answer)));
  }
  if (new Set(ids).size < ids.length) {
    throw new MurmurError(
      'invalid',
      'bad_request',
      'A question is answered twice; send one answer.',
    );
  }
  // A question may close between the look and the lock, perhaps by this same answer from elsewhere.
  for (let tries = 1; ; tries++) {
    const known = await questionsById(ctx.db, caller, turn.runId, pipeline, ids.filter(isLabel));
    const decisions: Decision[] = [];
    for (const [at, answer] of answers.entries()) {
      const question = known.get(ids[at]!);
      if (!question) throw questionNotFound(ids[at]!);
      const read = (): Decision[] => decisionsOf(answer, question, ctx.settings.limits);
      decisions.push(...(await ctx.inTurn(caller.publisherId, read)));
    }
    try {
      if (decisions.length > 0 || alongside)
        await decide(ctx, caller, turn.runId, decisions, alongside);
      return ids;
    } catch (error) {
      if (!(error instanceof MurmurError) || error.code !== 'run_not_awaiting_input') throw error;
      if (tries > 1) throw questionClosed();
    }
  }
}

/** A token sees the turns of its subject's other tokens, but may move on only its own pipelines. */
function requireEndUserMay(
  { pipelineIds }: ChatGrant,
  { pipelineId }: Turn,
  answers: SentAnswer[],
  limits: Limits,
): void {
  // A hosted agent's runs are of `direct`, which has no gate.
  if (pipelineId !== 'direct' && !pipelineIds.includes(pipelineId)) {
    const message = "This chat token is not for this turn's pipeline, so it cannot answer there.";
    throw new MurmurError('forbidden', 'forbidden', message);
  }
  const said = answers.flatMap(({ comment, value, text }) => [comment, value, text]);
  requireSize('The answer', said.join(''), limits, 'messageBytes');
}

/** None for a repeat. */
function decisionsOf(answer: SentAnswer, question: Question, limits: Limits): Decision[] {
  if (!question.isOpen && question.action === null) throw questionClosed();
  const meaning = meaningOf(answer, question.asker, limits);
  if (question.isOpen) {
    const isKeyed = answer.questionId === undefined && answer.key;
    const key = isKeyed ? keyOf(answer) + question.id : undefined;
    return [{ ...meaning, target: question.id, key, messageId: answer.key }];
  }
  if (wasAnsweredSo(question, meaning)) return [];
  throw questionClosed();
}

/** A gate's output may lack the comment that came inside its answer. */
function wasAnsweredSo({ action, output }: Question, meaning: Meaning): boolean {
  if (action !== meaning.action) return false;
  if (action !== 'submit_input') return true;
  const fields = members(meaning.payload!);
  const bare = fields?.delete('comment') ? [objectOf(fields)] : [];
  return [meaning.payload!, ...bare].map(canonical).includes(canonical(output ?? 'null'));
}

/** The start of a key in `decisions`, which goes on with the id of the question. */
function keyOf({ key, approved, value, text }: SentAnswer): string {
  return `turn ${sha256(JSON.stringify([key, approved, value, text])).toString('base64url')} `;
}

async function onlyQuestion(
  ctx: RunContext,
  caller: Caller,
  turn: Turn,
  pipeline: Pipeline,
  answer: SentAnswer,
): Promise<string> {
  // In this order: a question that a first sending has let open is then never taken for its own.
  const open = await openQuestions(ctx.db, caller, turn.runId, pipeline);
  const prefix = keyOf(answer);
  const [earlier] = answer.key
    ? await ctx.db.query<{ key: string }>(
        'select key from decisions where run_id = $1 and starts_with(key, $2)',
        [turn.runId, prefix],
      )
    : [];
  if (earlier) return earlier.key.slice(prefix.length);
  if (open.length === 1) return open[0]!;
  if (open.length === 0) throw isOngoing(turn.status) ? turnRunning(turn.runId) : questionClosed();
  const message = 'Several questions are open; say by its id which one this answers.';
  throw new MurmurError('conflict', 'question_required', message, { data: { question_ids: open } });
}
