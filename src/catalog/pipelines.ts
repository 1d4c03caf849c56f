import { MurmurError, type Problem, validationError } from '../base/errors.js';
import { sha256 } from '../base/ids.js';
import { type JsonText, raw, type RawJson } from '../base/json-text.js';
import { linkAddress } from '../base/link-address.js';
import { quote } from '../base/wording.js';
import type { Pipeline } from '../pipeline/model/model.js';
import { readDefinitionAside } from '../pipeline/read/aside.js';
import type { Caller } from '../tenants/caller.js';
import type { CatalogContext } from './context.js';
import { fromStoredForm, toStoredForm } from './stored-form.js';

/** One stored version. Version 0 is an inline plan or a built-in pipeline. */
export interface PipelineRef {
  key: number;
  id: string;
  version: number;
  /** Set where the id that was asked for is a hosted agent's: the run is assigned to it. */
  agent?: string;
}

export interface CheckedDefinition {
  pipeline: Pipeline;
  definition: JsonText;
  warnings: Problem[];
}

export async function checkDefinition(
  ctx: CatalogContext,
  caller: Caller,
  source: string | Uint8Array,
): Promise<CheckedDefinition> {
  const reading = await ctx.inTurn(caller.publisherId, () =>
    readDefinitionAside(source, {
      limits: ctx.settings.limits,
      refuseUrl: (url) => ctx.egress.refuseUrl(url),
    }),
  );
  if (reading.ok) return reading;
  const { message, line } = reading.errors[0]!;
  const cause = `${message}${line === undefined ? '' : ` (line ${line})`}`;
  if (reading.stage === 'size') throw new MurmurError('too_large', 'payload_too_large', cause);
  if (reading.stage === 'syntax') {
    throw new MurmurError('invalid', `yaml:${cause}`, 'Correct the YAML and send it again.');
  }
  throw validationError(reading.errors, 'Correct the definition and send it again.', {
    problems: reading.errors.slice(0, 1000),
    warnings: reading.warnings.slice(0, 1000),
  });
}

const STILL_ARCHIVED: Problem = {
  pointer: '/id',
  message: 'names an archived pipeline, which starts no runs until it is unarchived',
};

const NO_ADDRESS: Problem = {
  pointer: '/decision_webhook',
  message: 'will get links with a path but no url, until the operator sets MURMUR_PUBLIC_URL',
};

/**
 * A definition that differs from the latest version becomes the next one. An archived pipeline
 * stays archived, or a script that pushes every file of a folder would bring it back.
 */
export async function registerPipeline(
  ctx: CatalogContext,
  caller: Caller,
  source: string | Uint8Array,
): Promise<{ id: string; version: number; warnings: Problem[] }> {
  const { pipeline, definition, warnings } = await checkDefinition(ctx, caller, source);
  if (pipeline.decisionWebhook && !linkAddress(ctx.settings)) warnings.push(NO_ADDRESS);
  const values = [
    caller.publisherId,
    pipeline.id,
    JSON.stringify(pipeline.description ?? null),
    toStoredForm(definition, pipeline),
    sha256(definition),
  ];
  // No row comes back when another registration took the version first.
  for (;;) {
    const [row] = await ctx.db.query<{ version: number; archived: boolean }>(
      `with latest as (
         select version, digest from pipelines
         where publisher_id = $1 and id = $2 and version > 0
         order by version desc limit 1
       ), added as (
         insert into pipelines (publisher_id, id, version, description, definition, digest)
         select $1, $2, coalesce((select version from latest), 0) + 1, $3, $4, $5
         where not exists (select from latest where digest = $5)
         on conflict do nothing
         returning version
       )
       select version,
              exists (select from archived_pipelines where publisher_id = $1 and id = $2) as archived
       from (select version from added union all select version from latest where digest = $5) it`,
      values,
    );
    if (!row) continue;
    if (row.archived) warnings.push(STILL_ARCHIVED);
    return { id: pipeline.id, version: row.version, warnings };
  }
}

/** Stores a definition that runs use but no list shows. */
export async function storeUnlisted(
  ctx: CatalogContext,
  caller: Caller,
  { pipeline, definition }: CheckedDefinition,
): Promise<PipelineRef> {
  const values = [caller.publisherId, sha256(definition)];
  for (;;) {
    const [stored] = await ctx.db.query<PipelineRef>(
      `select key, id, version from pipelines
       where publisher_id = $1 and digest = $2 and version = 0`,
      values,
    );
    if (stored) return stored;
    await ctx.db.query(
      `insert into pipelines (publisher_id, digest, id, version, definition)
       values ($1, $2, $3, 0, $4) on conflict do nothing`,
      [...values, pipeline.id, toStoredForm(definition, pipeline)],
    );
  }
}

/** The version that a new run gets. It is read each time, so all gateways agree at once. */
export async function findPipeline(
  ctx: CatalogContext,
  caller: Caller,
  id: string,
): Promise<PipelineRef> {
  const { archived_at: archivedAt, ...found } = await findVersion(ctx, caller, id);
  if (!archivedAt) return found;
  const message =
    `The pipeline ${quote(id)} is archived, and starts no new runs; ` +
    `bring it back with: murmur pipelines unarchive ${id}`;
  throw new MurmurError('conflict', 'pipeline_archived', message);
}

/** The latest version, unless one is given. */
export async function findVersion(
  ctx: CatalogContext,
  caller: Caller,
  id: string,
  version?: number,
): Promise<PipelineRef & { archived_at: Date | null }> {
  const [found] = await ctx.db.query<PipelineRef & { archived_at: Date | null }>(
    `select key, id, version,
            (select archived_at from archived_pipelines where publisher_id = $1 and id = $2)
     from pipelines
     where publisher_id = $1 and id = $2 and version > 0 and version = coalesce($3, version)
     order by version desc limit 1`,
    [caller.publisherId, id, version],
  );
  if (found) return found;
  const message = 'No such pipeline or version; GET /pipelines lists those that are registered.';
  throw new MurmurError('not_found', 'pipeline_not_found', message);
}

export async function getPipeline(
  ctx: CatalogContext,
  caller: Caller,
  id: string,
  version?: number,
): Promise<{ id: string; version: number; archived_at?: Date; definition: RawJson }> {
  const found = await findVersion(ctx, caller, id, version);
  const [row] = await ctx.db.query<{ definition: JsonText }>(
    'select definition from pipelines where key = $1',
    [found.key],
  );
  return {
    id,
    version: found.version,
    archived_at: found.archived_at ?? undefined,
    definition: raw(fromStoredForm(row!.definition)),
  };
}
