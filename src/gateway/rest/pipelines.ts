import { type TInteger, type TObject, type TOptional, Type } from '@sinclair/typebox';
import { MurmurError } from '../../base/errors.js';
import { archivePipeline, unarchivePipeline } from '../../catalog/archive.js';
import { listPipelines, listVersions, VERSIONS_PER_PAGE } from '../../catalog/list.js';
import { getPipeline, registerPipeline } from '../../catalog/pipelines.js';
import { checkBody, parseJson } from '../request.js';
import { ADMIN, type Call, route, RUNNER } from '../route.js';
import { anyObject, nullable, Time, truncated } from '../schemas.js';
import { warnOfUnknownNames } from '../unknown-names.js';
import { Data, ok } from './envelope.js';

const Wrapped = Type.Object({
  id: Type.Optional(Type.Unknown({ description: "Ignored: the definition's own id counts." })),
  def_yaml: Type.String({ description: 'The definition, as YAML or JSON text.' }),
});

const Warning = Type.Object({
  pointer: Type.String(),
  message: Type.String(),
  line: Type.Optional(Type.Integer()),
  column: Type.Optional(Type.Integer()),
});

const ArchivedAt = Type.Optional({ ...Time, description: 'Present while it is archived.' });
const ArchiveState = Data(Type.Object({ id: Type.String(), archived_at: nullable(Time) }));

const Version = Type.Integer({ minimum: 1, maximum: 2 ** 31 - 1 });
export const WhichVersion: TObject<{ version: TOptional<TInteger> }> = Type.Object({
  version: Type.Optional({ ...Version, description: 'Default: the latest.' }),
});

export const pipelineRoutes = [
  route({
    name: 'registerPipeline',
    method: 'POST',
    path: '/pipelines',
    access: ADMIN,
    summary: 'Register a pipeline: `{def_yaml}`, or the YAML or JSON file itself',
    body: Wrapped,
    rawBody: true,
    // Twice, since a definition grows when it is escaped as a JSON string.
    bodyLimits: ['definitionBytes', 'definitionBytes'],
    replies: {
      200: Data(
        Type.Object({ id: Type.String(), version: Type.Integer(), warnings: Type.Array(Warning) }),
      ),
    },
    handle: async (call) => ok(await registerPipeline(call.ctx, call.caller, definitionIn(call))),
  }),
  route({
    name: 'listPipelines',
    method: 'GET',
    path: '/pipelines',
    access: RUNNER,
    summary: 'List pipelines, each at its latest version',
    query: Type.Object({ include_archived: Type.Optional(Type.Boolean({ default: false })) }),
    replies: {
      200: Data(
        Type.Object({
          pipelines: Type.Array(
            Type.Object({
              id: Type.String(),
              version: Type.Integer(),
              description: nullable(Type.String()),
              truncated: truncated(
                'The list is full, so `description` is null: read the pipeline itself.',
              ),
              updated_at: Time,
              archived_at: ArchivedAt,
            }),
          ),
        }),
      ),
    },
    handle: async ({ ctx, caller, query }) =>
      ok({ pipelines: await listPipelines(ctx, caller, query.include_archived ?? false) }),
  }),
  route({
    name: 'getPipeline',
    method: 'GET',
    path: '/pipelines/:id',
    access: RUNNER,
    summary: 'Read a definition',
    query: WhichVersion,
    replies: {
      200: Data(
        Type.Object({
          id: Type.String(),
          version: Type.Integer(),
          archived_at: ArchivedAt,
          definition: anyObject(),
        }),
      ),
    },
    handle: async ({ ctx, caller, param, query }) =>
      ok(await getPipeline(ctx, caller, param('id'), query.version)),
  }),
  route({
    name: 'listPipelineVersions',
    method: 'GET',
    path: '/pipelines/:id/versions',
    access: RUNNER,
    summary: `List a pipeline's versions, newest first, ${VERSIONS_PER_PAGE} at a time`,
    query: Type.Object({
      before: Type.Optional({ ...Version, description: 'Only the versions below this one.' }),
    }),
    replies: {
      200: Data(
        Type.Object({
          versions: Type.Array(Type.Object({ version: Type.Integer(), created_at: Time })),
        }),
      ),
    },
    handle: async ({ ctx, caller, param, query }) =>
      ok({ versions: await listVersions(ctx, caller, param('id'), query.before) }),
  }),
  route({
    name: 'archivePipeline',
    method: 'POST',
    path: '/pipelines/:id/archive',
    access: ADMIN,
    summary: 'Hide a pipeline from lists and refuse new runs of it; those that exist go on',
    replies: { 200: ArchiveState },
    handle: async ({ ctx, caller, param }) => ok(await archivePipeline(ctx, caller, param('id'))),
  }),
  route({
    name: 'unarchivePipeline',
    method: 'POST',
    path: '/pipelines/:id/unarchive',
    access: ADMIN,
    summary: 'Bring an archived pipeline back',
    replies: { 200: ArchiveState },
    handle: async ({ ctx, caller, param }) => ok(await unarchivePipeline(ctx, caller, param('id'))),
  }),
];

/** The content type cannot tell a wrapper from a bare file: `curl -d` sends neither's. */
function definitionIn({ ctx, bytes, req, res }: Call): string | Uint8Array {
  const start = bytes
    .toString('latin1', 0, 64)
    .replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)|[\s\0]/g, '');
  if (!start.startsWith('{')) return bytes;
  let value: object;
  try {
    value = parseJson(bytes, ctx.settings.limits).value as object;
  } catch (error) {
    // It may be YAML in flow style, or a JSON file in a legacy encoding.
    const meantAsJson =
      bytes.includes('def_yaml') || (req.is('json') && !bytes.includes('subtasks'));
    if (error instanceof MurmurError && !meantAsJson) return bytes;
    throw error;
  }
  const isWrapper = 'def_yaml' in value || Object.keys(value).every((key) => key === 'id');
  if (!isWrapper) return bytes;
  warnOfUnknownNames(res, 'field', Wrapped, value);
  return checkBody(Wrapped, value, bytes.length).def_yaml;
}
