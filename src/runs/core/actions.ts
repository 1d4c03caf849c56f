import type { JsonText } from '../../base/json-text.js';
import type { Sql } from '../../db/database.js';
import { cut } from '../../redaction/mask.js';

/** What an agent did, stored with the event that reports it. */
export interface NewAction {
  instance_id: string;
  subtask_id: string;
  kind: 'claim' | 'submit_result' | 'task_tool' | 'claim_expired';
  subcommand?: string;
  args_json?: string;
  response_json?: string;
  truncated?: boolean;
}

export interface AgentAction extends Pick<NewAction, 'instance_id' | 'subtask_id' | 'kind'> {
  id: number;
  ts: Date;
  subcommand: string | null;
  args_json: string | null;
  response_json: string | null;
  truncated: boolean;
}

const FIELD_BYTES = 4096;
const LATEST = 1000;

/** The `_json` fields of an action. Both come masked, since a cut could split a secret. */
export function exchange(
  shownArgs: JsonText,
  shownResponse: JsonText,
): Pick<NewAction, 'args_json' | 'response_json' | 'truncated'> {
  const sent = cut(shownArgs, FIELD_BYTES);
  const received = cut(shownResponse, FIELD_BYTES);
  return {
    args_json: sent.text,
    response_json: received.text,
    truncated: sent.truncated || received.truncated,
  };
}

export async function latestActions(sql: Sql, runId: string): Promise<AgentAction[]> {
  const rows = await sql.query<{ seq: number; ts: Date; action: JsonText }>(
    `select seq, ts, action from events where run_id = $1 and action is not null
     order by seq desc limit ${LATEST}`,
    [runId],
  );
  return rows.reverse().map(({ seq, ts, action }) => {
    const stored = JSON.parse(action) as NewAction;
    return {
      id: seq,
      instance_id: stored.instance_id,
      subtask_id: stored.subtask_id,
      ts,
      kind: stored.kind,
      subcommand: stored.subcommand ?? null,
      args_json: stored.args_json ?? null,
      response_json: stored.response_json ?? null,
      truncated: stored.truncated ?? false,
    };
  });
}
