// What a new turn has to know of those before it.
import type { RunStatus } from '../../../workflows/messages.js';
import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import { isPublicMark } from '../../redaction/marks.js';
import type { Caller } from '../../tenants/caller.js';
import { THREAD_COLUMNS, threadOf } from './threads.js';
import { inHistory, seesTurn, TURNS, Values } from './visible.js';
import type { Thread, ThreadRef } from '../thread.js';

// Each turn hands on what it was handed, so only runs that `/v1/runs` added need a look further back.
const HIDING_TURNS = 10;
const TURNS_SEARCHED = 200;

export interface Head extends Thread {
  /** The last turn that the caller sees. */
  runId: string;
  status: RunStatus;
}

/** Undefined if the caller sees no turn. A turn that was planned on one head fits only that one. */
export async function headOf(sql: Sql, caller: Caller, ref: ThreadRef): Promise<Head | undefined> {
  const values = new Values();
  const [head] = await sql.queryOnce<Head>(
    `select ${THREAD_COLUMNS}, last.id as "runId", last.status
     from (select r.id, r.status, r.publisher_id, r.thread_id, r.subject_id
           from ${TURNS} where ${inHistory(caller, values, ref)}
           order by r.created_at desc, r.id desc limit 1) last
     join threads t on t.publisher_id = last.publisher_id and t.id = last.thread_id
                   and t.subject_id = coalesce(last.subject_id, '')`,
    values.all,
  );
  return head && threadOf(head);
}

/** What the thread's turns hide, which the next goes on hiding: anyone may say it again. */
export async function hiddenSoFar(sql: Sql, caller: Caller, ref: ThreadRef): Promise<string[]> {
  const values = new Values();
  const rows = await sql.queryOnce<{ hidden_values: JsonText }>(
    `select distinct hidden_values from (
       select hidden_values
       from (select r.created_at, r.hidden_values, r.shown_input is not null as hides
             from ${TURNS} where ${seesTurn(caller, values, ref)}
             order by r.created_at desc limit ${TURNS_SEARCHED}) newest
       where hides order by created_at desc limit ${HIDING_TURNS}) hiding`,
    values.all,
  );
  const hidden = new Set(rows.flatMap((row) => JSON.parse(row.hidden_values) as string[]));
  // That a key is harmless was said of one turn's input.
  return [...hidden].filter((entry) => !isPublicMark(entry)).sort();
}
