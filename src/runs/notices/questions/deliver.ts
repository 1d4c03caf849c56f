// One attempt at the delivery that `gather` has begun, and its record in the run's log.
import { randomUUID } from 'node:crypto';
import { linkAddress } from '../../../base/link-address.js';
import { outgoingSecrets } from '../../../tenants/secrets.js';
import { changeRun } from '../../core/change.js';
import type { RunContext } from '../../core/context.js';
import { NOTICES_TOPIC } from '../../core/topics.js';
import { type Unanswered, unansweredOf } from '../../decisions/unanswered.js';
import { describeQuestions } from '../../views/awaiting.js';
import type { AttemptOutcome } from '../../webhook/delivery.js';
import { notSent, postSigned } from '../../webhook/send.js';
import { advance, markWaiting } from '../due.js';
import type { DueWatch } from '../next.js';
import { openSealed } from '../watches.js';
import { deliveryBody } from './body.js';

export type Sending = DueWatch & { sending_seq: number; sending_since: Date };

export interface QuestionsAttempt extends AttemptOutcome {
  /** How many it told of. */
  questions: number;
}

const ATTEMPTS_LISTED = 100;

export function isSending(watch: DueWatch): watch is Sending {
  return watch.sending_seq !== null;
}

/** The time is in it since a failover can take a log back, and have its numbers used again. */
function deliveryId({ run_id, sending_seq, sending_since }: Sending): string {
  return `${run_id}:questions:${sending_seq}:${sending_since.getTime()}`;
}

/** It leaves out the questions that have closed. Undefined if they all have. */
export async function sendQuestions(
  ctx: RunContext,
  watch: Sending,
  signal: AbortSignal,
): Promise<QuestionsAttempt | undefined> {
  const { run_id, publisher_id, pipeline_key, pipeline_id, pipeline_version } = watch;
  const open = await ctx.db.queryOnce<Unanswered>(
    `select $1 as run_id, q.* from (${unansweredOf('$1')}) q
     where id = any(array(
       select target_id from decision_links
       where run_id = $1 and delivery_seq = $2 and endings = (select endings from runs where id = $1)))
     order by position, id`,
    [run_id, watch.sending_seq],
  );
  if (open.length === 0) return undefined;
  const questions = open.length;
  const seed = openSealed(ctx, watch);
  if (!seed) return { ...notSent('MURMUR_SECRET_KEY does not open the links.'), questions };

  const pipeline = await ctx.pipelines.get(ctx.db, pipeline_key);
  const id = deliveryId(watch);
  const body = deliveryBody(
    { id, run_id, pipeline_id, pipeline_version },
    await describeQuestions(ctx.db, { id: run_id, pipeline }, open),
    seed,
    linkAddress(ctx.settings),
  );
  const to = { runId: run_id, url: pipeline.decisionWebhook!, idempotencyKey: id };
  const secrets = await outgoingSecrets(ctx, publisher_id);
  return { ...(await postSigned(ctx, to, secrets, body, signal)), questions };
}

/** With no `retryInMs`, the delivery is over: it arrived, or it is given up. */
export async function recordQuestionsAttempt(
  ctx: RunContext,
  watch: Sending,
  { questions, status_code, error, duration_ms }: QuestionsAttempt,
  retryInMs: number | undefined,
): Promise<void> {
  const cause = { runId: watch.run_id, requestId: randomUUID() };
  const hasMore = await changeRun(ctx, cause, async ({ tx, state, events }) => {
    const current = await tx.query(
      `update watches
       set attempt_seqs = ($3::integer || attempt_seqs)[1:${ATTEMPTS_LISTED}]
       where key = $1 and told_seq = $2 returning key`,
      [watch.key, watch.told_seq, state.last_seq + 1],
    );
    // An attempt that was taken for lost has been overtaken by the next.
    if (current.length === 0) return false;
    const of = { delivery_id: deliveryId(watch), questions };
    const payload = { ...of, status_code, error, duration_ms };
    events.push({ type: 'decision_webhook.attempted', payload });
    if (retryInMs !== undefined) {
      await markWaiting(tx, watch, retryInMs, watch.attempts + 1);
      return false;
    }
    if (error !== null) {
      const reason_code = status_code === 410 ? 'GONE' : 'GAVE_UP';
      events.push({ type: 'decision_webhook.failed', payload: { ...of, reason_code, error } });
    }
    return advance(tx, watch, watch.sending_seq);
  });
  if (hasMore) ctx.notifications.publish(NOTICES_TOPIC);
}
