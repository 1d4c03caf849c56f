// What hosted agents' models saw and did on a task, for its publisher.
import type { JsonText } from '../../../base/json-text.js';
import type { Sql } from '../../../db/database.js';
import { isPublicMark } from '../../../redaction/marks.js';
import { createMask } from '../../../redaction/mask.js';
import type { MaskedTask } from '../../../redaction/task-mask.js';
import type { RunContext } from '../../../runs/core/context.js';
import { ownRun, taskNotFound } from '../../../runs/core/named.js';
import { hiddenValues } from '../../../runs/core/own-run.js';
import { ELEMENT_INDEX, readTaskMask } from '../../../runs/core/task-mask.js';
import type { Page } from '../../../runs/views/list.js';
import { type Agent, agentOfRow } from '../../../tenants/agent.js';
import type { Caller } from '../../../tenants/caller.js';
import type { Entry } from '../../loop/transcript.js';
import { shownEntries } from './transcript-mask.js';

export interface TranscriptPage {
  attempts: ShownAttempt[];
  next_offset: number | null;
}

interface ShownAttempt {
  number: number;
  agent: Agent;
  claimed_at: Date;
  ended_at: Date | null;
  outcome: string | null;
  entries: object[];
}

interface Row extends Omit<ShownAttempt, 'entries'> {
  claim: string;
  at: Date;
  is_on_page: boolean;
  entry: JsonText;
  total: number;
}

const PAGE_BYTES = 4 * 1024 * 1024;

/** The entries of all attempts, in order. A page of large ones ends early. */
export async function getTranscript(
  ctx: RunContext,
  caller: Caller,
  id: string,
  taskId: string,
  page: Page,
): Promise<TranscriptPage> {
  const run = await ownRun(ctx, caller, id);
  if (taskId.includes('\0')) throw taskNotFound();
  const [task] = await ctx.db.query<MaskedTask>(
    `select subtask_id, ${ELEMENT_INDEX} as index from tasks where id = $2 and run_id || '' = $1`,
    [run.id, taskId],
  );
  if (!task) throw taskNotFound();
  const [rows, hidden, taskMask] = await Promise.all([
    readPage(ctx.db, run.id, taskId, page),
    hiddenValues(ctx, caller, run.id),
    readTaskMask(ctx.db, run.id, run.pipeline),
  ]);
  const masks = {
    mask: createMask(JSON.stringify(hidden)),
    hasTags: !hidden.every(isPublicMark),
    input: (input: JsonText): JsonText => taskMask.input(task, input),
  };

  const attempts = [...new Set(rows.map(({ claim }) => claim))].map((claim) => {
    const own = rows.filter((row) => row.claim === claim);
    const shown = shownEntries(
      masks,
      own.map(({ entry }) => JSON.parse(entry) as Entry),
    );
    const entries = own.flatMap(({ at, is_on_page }, i) => (is_on_page ? { ...shown[i], at } : []));
    const { number, agent, claimed_at, ended_at, outcome } = own[0]!;
    return { number, agent, claimed_at, ended_at, outcome, entries };
  });
  const next = page.offset + rows.filter(({ is_on_page }) => is_on_page).length;
  return { attempts, next_offset: next < (rows[0]?.total ?? 0) ? next : null };
}

/**
 * With the page come the other replies of its attempts, since a hidden value may be split over two.
 * `sending` entries are left out: they tell a reader nothing, and the last may be taken back.
 */
function readPage(sql: Sql, runId: string, taskId: string, page: Page): Promise<Row[]> {
  return sql.query<Row>(
    `with listed as (
       select claim_hash, t.seq, octet_length(t.entry) as bytes,
              left(t.entry, 15) = '{"type":"reply"' as is_reply,
              row_number() over (order by a.claimed_at, claim_hash, t.seq) as place,
              count(*) over () as total
       from transcript_entries t join attempts a using (claim_hash)
       where t.run_id = $1 and t.task_id = $2 and left(t.entry, 17) <> '{"type":"sending"'
     ), page as (
       select claim_hash, place
       from (select *, sum(bytes) over (order by place) as running from listed
             where place > $3::bigint and place <= $3::bigint + $4) ahead
       where running <= $5 or place = $3::bigint + 1
     )
     select encode(claim_hash, 'hex') as claim, a.number, ${agentOfRow('a')} as agent,
            a.claimed_at, a.ended_at, a.outcome, t.at, t.entry, l.total::integer,
            l.place in (select place from page) as is_on_page
     from listed l
     join attempts a using (claim_hash)
     join transcript_entries t using (claim_hash, seq)
     where l.place in (select place from page)
        or (l.is_reply and claim_hash in (select claim_hash from page))
     order by l.place`,
    [runId, taskId, page.offset, page.limit, PAGE_BYTES],
  );
}
