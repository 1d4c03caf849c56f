// The ways in which a claim ends. Each saves first, as nothing can be saved afterwards.
import type { JsonText } from '../../base/json-text.js';
import { isObject } from '../../base/pointer.js';
import { shorten } from '../../base/wording.js';
import { type Attempt, prepareToAct } from './attempt.js';
import type { Ending, Job } from './job.js';
import { hasSubcommand } from './tools.js';

const REASON_CHARS = 2000;

/** Answers with the refusal, if the model may try again. */
export async function submit(attempt: Attempt, result: JsonText): Promise<Ending | JsonText> {
  await prepareToAct(attempt);
  const reply = await attempt.job.desk.submit(result);
  const { ok, errors, data } = JSON.parse(reply) as {
    ok: boolean;
    errors: string[];
    data?: { tries_left?: number };
  };
  if (ok) return { as: 'accepted' };
  if (data?.tries_left !== 0) return endingIn(reply) ?? reply;
  const reason = `The result was refused too many times, last for: ${errors.join('; ')}`;
  return { as: 'lost', reason: shorten(reason, REASON_CHARS) };
}

export async function block(attempt: Attempt, why: string): Promise<Ending> {
  await prepareToAct(attempt);
  const reason = shorten(why, REASON_CHARS);
  const reply = await callBuiltIn(attempt.job, 'blocked', JSON.stringify({ reason }), REASON_CHARS);
  return endingIn(reply) ?? { as: 'blocked', reason };
}

/** The ending, if an envelope says that the claim is gone. */
export function endingIn(reply: JsonText): Ending | undefined {
  if (!reply.includes('"claim_lost"')) return undefined;
  const { errors, data } = JSON.parse(reply) as { errors?: unknown; data?: unknown };
  if (!Array.isArray(errors) || errors[0] !== 'claim_lost') return undefined;
  return { as: isObject(data) && data.already_accepted ? 'accepted' : 'lost' };
}

/** Reaches it past a subcommand of the same name. */
export function callBuiltIn(
  { task, desk }: Job,
  name: string,
  args: JsonText,
  maxChars: number,
): Promise<JsonText> {
  return desk.call(hasSubcommand(task, name) ? `murmur ${name}` : name, args, maxChars);
}
