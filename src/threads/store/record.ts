// Writes what is said in a run to `turns`, so that a thread is read without its runs' documents.
import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import type { Caller } from '../../tenants/caller.js';
import type { Thread } from '../thread.js';
import { answerIn, masked, type Said, saidIn } from './said.js';
import { TURNS } from './visible.js';

const HIDDEN_VALUES = 'case when shown_input is not null then hidden_values end as hidden';
// No chat is this large, and a table that is would take long to search for messages.
const INPUT_BYTES = 1024 * 1024;
const BATCH_BYTES = 4 * 1024 * 1024;

export interface NewTurn {
  /** Stored already, in the same transaction. */
  runId: string;
  /** Only those that are new. The id of the last is what `turnSentAs` finds. */
  messages: Said[];
  requestKey?: string;
  /** The run of the same thread that this one is generated in place of. */
  replaces?: string;
}

export async function recordTurn(
  tx: Sql,
  caller: Caller,
  thread: Thread,
  { runId, messages, requestKey, replaces }: NewTurn,
): Promise<void> {
  if (replaces !== undefined) {
    await fillTurns(tx, [replaces]);
    await tx.query('update turns set replaced = true where run_id = $1', [replaces]);
  }
  const [run] = await tx.query<{ hidden: JsonText | null }>(
    `select ${HIDDEN_VALUES} from runs where id = $1`,
    [runId],
  );
  await tx.query(
    `insert into turns (run_id, publisher_id, thread_key, message_id, request_key, chat_token_id,
                        messages, said, instructed)
     values ($1, $2, $3, $4, $5, $6, $7, $8, $9)`,
    [
      runId,
      caller.publisherId,
      thread.key,
      messages.at(-1)?.id,
      requestKey || undefined,
      caller.chat && caller.tokenId,
      ...Object.values(columnsOf(messages, run!.hidden)),
    ],
  );
}

function columnsOf(
  said: Said[],
  hidden: JsonText | null,
): { messages: JsonText; said: number; instructed: number } {
  const shown = said.map(({ id, role, content }) => ({
    id,
    role,
    content: masked(content, hidden),
  }));
  const instructed = said.filter(({ role }) => role === 'system').length;
  return { messages: JSON.stringify(shown), said: said.length, instructed };
}

/** True of a run `r` whose row `u` is missing, or lacks the answer that the run now has. */
export const UNFILLED = `(u.run_id is null or (r.status = 'completed' and u.answer is null))`;

interface Documents {
  id: string;
  input: JsonText | null;
  output: JsonText | null;
  hidden: JsonText | null;
}

/** Brings the rows of these runs up to date, a few megabytes at a time. */
export async function fillTurns(sql: Sql, runIds: string[]): Promise<void> {
  for (let left = runIds; left.length > 0;) {
    const runs = await sql.queryOnce<Documents>(
      `select id, input, output, hidden from (
         select *, sum(bytes) over (order by id) - bytes as before
         from (select r.id, ${HIDDEN_VALUES},
                      case when u.run_id is null and octet_length(input) <= ${INPUT_BYTES}
                           then coalesce(shown_input, input) end as input,
                      case when status = 'completed' then coalesce(output, '{}') end as output
               from ${TURNS}
               where r.id = any($1) and ${UNFILLED}) run,
              lateral (select coalesce(octet_length(input), 0) + coalesce(octet_length(output), 0)
                              + coalesce(octet_length(hidden), 0) as bytes) size
       ) sized where before < ${BATCH_BYTES}`,
      [left],
    );
    if (runs.length === 0) return;
    await save(sql, runs);
    const done = new Set(runs.map(({ id }) => id));
    left = left.filter((id) => !done.has(id));
  }
}

async function save(sql: Sql, runs: Documents[]): Promise<void> {
  const rows = runs.map(({ id, input, output, hidden }) => ({
    id,
    ...columnsOf(saidIn(input ?? '{}'), hidden),
    answer: output && JSON.stringify(answerIn(output, hidden)),
  }));
  // The lock makes a deletion of the run wait for this row, which it would otherwise leave behind.
  await sql.queryOnce(
    `insert into turns as u (run_id, publisher_id, messages, said, instructed, answer)
     select r.id, r.publisher_id, it.messages, it.said, it.instructed, it.answer
     from json_to_recordset($1)
       as it (id text, messages text, said int, instructed int, answer text)
     join runs r on r.id = it.id order by r.id for key share of r
     on conflict (run_id) do update set answer = coalesce(u.answer, excluded.answer)`,
    [JSON.stringify(rows)],
  );
}
