import { type JsonText, raw, type RawJson } from '../base/json-text.js';
import type { Caller } from '../tenants/caller.js';
import type { CatalogContext } from './context.js';
import { findVersion, type PipelineRef } from './pipelines.js';

export interface ListedPipeline {
  id: string;
  version: number;
  description: RawJson;
  truncated?: true;
  updated_at: Date;
  archived_at?: Date;
}

// Pipelines show their descriptions for as long as any of this is left.
const ROOM_BYTES = 16 * 1024 * 1024;

export async function listPipelines(
  ctx: CatalogContext,
  caller: Caller,
  withArchived: boolean,
): Promise<ListedPipeline[]> {
  const rows = await ctx.db.query<
    Pick<ListedPipeline, 'id' | 'version' | 'updated_at'> & {
      description: JsonText | null;
      archived_at: Date | null;
    }
  >(
    `select id, version, created_at as updated_at, archived_at,
            case when sum(bytes) over (order by id) - bytes < ${ROOM_BYTES} or description = 'null'
                 then description end as description
     from (select distinct on (id) id, version, description, created_at, archived_at,
                  octet_length(description) as bytes
           from pipelines left join archived_pipelines using (publisher_id, id)
           where publisher_id = $1 and version > 0 and ($2 or archived_at is null)
           order by id, version desc) latest
     order by id`,
    [caller.publisherId, withArchived],
  );
  return rows.map(({ description, ...row }) => ({
    ...row,
    archived_at: row.archived_at ?? undefined,
    description: raw(description ?? 'null'),
    ...(description === null && { truncated: true }),
  }));
}

export const VERSIONS_PER_PAGE = 100;

/** Newest first. They are numbered from 1 with no gap, so a page that ends above 1 has a next. */
export async function listVersions(
  ctx: CatalogContext,
  caller: Caller,
  id: string,
  before: number | undefined,
): Promise<{ version: number; created_at: Date }[]> {
  const latest = await findVersion(ctx, caller, id);
  return ctx.db.query(
    `select version, created_at from pipelines
     where publisher_id = $1 and id = $2 and version between 1 and $3
     order by version desc limit ${VERSIONS_PER_PAGE}`,
    [caller.publisherId, id, before === undefined ? latest.version : before - 1],
  );
}

/** The latest version of each pipeline that starts runs, in the order of their ids. */
export function startablePipelines(
  ctx: CatalogContext,
  caller: Caller,
  filter: { after?: string; prefix?: string; ids?: string[]; limit: number },
): Promise<PipelineRef[]> {
  return ctx.db.queryOnce<PipelineRef>(
    `select distinct on (id) key, id, version from pipelines p
     where publisher_id = $1 and version > 0 and id > $2 and starts_with(id, $3)
       and ($4::text[] is null or id = any($4))
       and not exists (select from archived_pipelines where publisher_id = $1 and id = p.id)
     order by id, version desc limit $5`,
    [caller.publisherId, filter.after ?? '', filter.prefix ?? '', filter.ids, filter.limit],
  );
}
