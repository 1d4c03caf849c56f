// Which rule keeps a run's ready tasks from an agent that pulls.
import type { Wait } from '../../../workflows/waiting-for.js';
import type { Sql } from '../../db/database.js';
import type { Pipeline, Subtask } from '../../pipeline/model/model.js';
import { type Outage, withOutages } from './outages.js';

export interface Hindrance {
  rule?: 'max_concurrency' | 'assign_to' | 'distinct_from' | 'priority';
  assign_to?: string;
  /** That agent is a hosted one. */
  hosted?: true;
  distinct_from?: string[];
  /** Only while the cap is reached. */
  max_concurrency?: number;
  /** Also of claimed tasks. */
  outage?: Outage;
}

interface Facts {
  assign_to: string | null;
  /** A task that any agent may have has a higher priority. */
  outranked: boolean;
  capped: boolean | null;
  hosted: boolean;
  /** The agents that may not have the subtask's next task. */
  excluded: string[] | null;
}

export async function withHindrances(
  sql: Sql,
  runId: string,
  pipeline: Pipeline,
  waits: Wait[],
): Promise<(Wait & Hindrance)[]> {
  const offered = waits.filter(({ kind }) => kind === 'agent');
  if (offered.length === 0) return withOutages(sql, runId, waits);
  const subtasks = offered.map(({ subtask_id }) => pipeline.subtasks.get(subtask_id!)!);
  const facts = await readFacts(sql, runId, subtasks);
  const hindrances = new Map(
    facts.map((own, at) => [offered[at], hindranceOf(subtasks[at]!, own)]),
  );
  const hindered = waits.map((wait) => ({ ...wait, ...hindrances.get(wait) }));
  return withOutages(sql, runId, hindered);
}

function readFacts(sql: Sql, runId: string, subtasks: Subtask[]): Promise<Facts[]> {
  return sql.query<Facts>(
    `with run as materialized (
       select publisher_id, pipeline_id, assign_to,
              (priority < 0 and (ready_task_after(publisher_id, null, null, 0)).position > 0
               or ((find_ruled_task(publisher_id, null, null, '', null, false, null)).task).rank
                    < queue_rank(priority, 0, 0, 0)) is true as outranked
       from runs where id = $1
     )
     select assign_to, outranked,
            case when s.cap is not null then
              cap_is_full(publisher_id || ' ' || pipeline_id || ' ' || s.cap, s.cap_max)
            end as capped,
            case when s.is_distinct then
              (select excluded from ruled_tasks where run_id = $1 and subtask_id = s.id
               order by rank limit 1)
            end as excluded,
            exists (select from config_entries c
                    where c.publisher_id = run.publisher_id and c.kind = 'agents'
                      and c.id = coalesce(s.assignee, assign_to)) as hosted
     from run, unnest($2::text[], $3::text[], $4::integer[], $5::boolean[], $6::text[])
       with ordinality as s (id, cap, cap_max, is_distinct, assignee, place)
     order by place`,
    [
      runId,
      subtasks.map(({ id }) => id),
      subtasks.map(({ cap }) => cap?.key),
      subtasks.map(({ cap }) => cap?.max),
      subtasks.map(({ distinctFrom }) => distinctFrom.length > 0),
      subtasks.map(({ assignTo }) => assignTo),
    ],
  );
}

function hindranceOf(subtask: Subtask, facts: Facts): Hindrance {
  const assignee = subtask.assignTo ?? facts.assign_to ?? undefined;
  const excluded = facts.excluded ?? [];
  // Of an assigned task, it matters only whether its assignee is among the excluded.
  const isDistinct = assignee ? excluded.includes(`@${assignee}`) : excluded.length > 0;
  // First what will not pass by itself.
  const causes = [
    ['distinct_from', isDistinct && assignee],
    ['max_concurrency', facts.capped],
    ['assign_to', assignee],
    ['distinct_from', isDistinct],
    ['priority', facts.outranked],
  ] as const;
  const rule = causes.find(([, holds]) => holds)?.[0];
  return {
    ...(rule && { rule }),
    ...(assignee && { assign_to: assignee }),
    ...(facts.hosted && { hosted: true }),
    ...(isDistinct && { distinct_from: subtask.distinctFrom }),
    ...(facts.capped && { max_concurrency: subtask.cap!.max }),
  };
}
