// Decides which questions the next delivery holds. That is stored before anything is sent, so a
// receiver that drops a repeat never drops a question with it.
import { randomUUID } from 'node:crypto';
import type { Sql } from '../../../db/database.js';
import { isOpenQuestion, linkFrom } from '../../../tenants/decision-links.js';
import { randomText } from '../../../tenants/kinds.js';
import { keysToSealWith } from '../../../tenants/secret-key.js';
import { changeRun, runNotFound } from '../../core/change.js';
import type { RunContext } from '../../core/context.js';
import type { RunChange } from '../../core/run-change.js';
import { readState, type RunState } from '../../core/state.js';
import { unansweredOf } from '../../decisions/unanswered.js';
import { markTold } from '../due.js';
import type { DueWatch } from '../next.js';
import { TARGET } from '../watches.js';
import { gatherMs, QUESTIONS_PER_DELIVERY } from './pace.js';

interface Untold {
  seq: number;
  ts: Date;
  target_id: string;
  subtask_id: string;
}

// A long wait is looked at this often, since it ends early when the fan-out does.
const LOOK_GAP_MS = 2000;

/**
 * Begins a delivery, or moves the watch on if there is nothing to tell. While it is too early for
 * either, it answers with when to look again.
 */
export async function gather(ctx: RunContext, watch: DueWatch): Promise<number | undefined> {
  const state = await readState(ctx.db, watch.run_id);
  if (!state) throw runNotFound();
  const untold = await untoldQuestions(ctx.db, watch, state.endings);
  const [oldest] = untold;
  if (!oldest) return void (await markTold(ctx, watch, watch.news_seq));

  const isFull = untold.length === QUESTIONS_PER_DELIVERY;
  const streak = (await hasToldOpen(ctx.db, state)) ? watch.streak : 0;
  if (!isFull) {
    const { subtasks } = await ctx.pipelines.get(ctx.db, state.pipeline_key);
    const counts = Object.fromEntries(state.subtasks.map((counted) => [counted.id, counted]));
    const asking = [...new Set(untold.map(({ subtask_id }) => subtask_id))];
    const waitMs = gatherMs({ subtasks, counts, stepping: state.stepping }, asking, streak);
    const leftMs = oldest.ts.getTime() + waitMs - watch.now.getTime();
    if (leftMs > 0) return Math.min(leftMs, LOOK_GAP_MS);
  }
  const upTo = isFull ? untold.at(-1)!.seq : watch.news_seq;
  await changeRun(ctx, { runId: state.id, requestId: randomUUID() }, async (run) => {
    // If the run has ended meanwhile, these openings are over, whatever a retry has opened since.
    const targets = run.state.endings === state.endings ? untold : [];
    await beginDelivery(ctx, run, { ...watch, streak: streak + 1 }, upTo, targets);
  });
  return undefined;
}

/** Whether open questions wait for the end of the delivery that is being sent. */
export async function holdsOthersUp(sql: Sql, watch: DueWatch): Promise<boolean> {
  const state = await readState(sql, watch.run_id);
  return state !== undefined && (await untoldQuestions(sql, watch, state.endings)).length > 0;
}

/** Those that are open and have no link yet, oldest first. After a retry, one may be in the log twice. */
function untoldQuestions(sql: Sql, watch: DueWatch, endings: number): Promise<Untold[]> {
  // `offset 0` has each question looked up by its id, and only until there are enough.
  return sql.query<Untold>(
    `select * from (
       select seq, ts, ${TARGET} as target_id,
              substring(payload from '"subtask_id":"([^"]+)"') as subtask_id
       from events where run_id = $1 and seq > $2 and seq <= $3 and type = 'run.awaiting_input'
       order by seq offset 0) e
     where ${isOpenQuestion('e.target_id')}
       and not exists (select from decision_links
                       where target_id = e.target_id and endings = $4 offset 0)
     order by seq limit ${QUESTIONS_PER_DELIVERY}`,
    [watch.run_id, watch.told_seq, watch.news_seq, endings],
  );
}

async function hasToldOpen(sql: Sql, { id, endings }: RunState): Promise<boolean> {
  const found = await sql.query(
    `select from (${unansweredOf('$1')}) q
     where exists (select from decision_links where target_id = q.id and endings = $2 offset 0)
     limit 1`,
    [id, endings],
  );
  return found.length > 0;
}

/** Does nothing if another attempt has been quicker. */
async function beginDelivery(
  { keyring }: RunContext,
  { tx, state }: RunChange,
  watch: DueWatch,
  upTo: number,
  questions: Untold[],
): Promise<void> {
  const seed = randomText();
  const owner = { publisherId: watch.publisher_id, kind: watch.key };
  const sealed = keyring.seal(owner, seed, await keysToSealWith(tx, keyring));
  const targets = [...new Set(questions.map(({ target_id }) => target_id))];
  const links = targets.map((target) => linkFrom(seed, target));
  tx.write(
    `with begun as (
       update watches
       set sending_seq = $3, sending_since = clock_timestamp(), sealed = $4, streak = $5
       where key = $1 and told_seq = $2 and sending_seq is null
       returning run_id, publisher_id
     )
     insert into decision_links (id, hash, target_id, run_id, publisher_id, endings, delivery_seq)
     select link.*, run_id, publisher_id, $6, $3
     from begun, unnest($7::text[], $8::bytea[], $9::text[]) link`,
    [
      watch.key,
      watch.told_seq,
      upTo,
      sealed,
      watch.streak,
      state.endings,
      links.map(({ id }) => id),
      links.map(({ hash }) => hash),
      targets,
    ],
  );
}
