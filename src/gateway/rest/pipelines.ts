import { Type } from '@sinclair/typebox';
import { MurmurError } from '../../base/errors.js';
import type { Limits } from '../../base/limits.js';
import { getPipeline, listPipelines, registerPipeline } from '../../catalog/pipelines.js';
import { checkBody, parseJson } from '../request.js';
import { ADMIN, route, RUNNER } from '../route.js';
import { anyObject, nullable, Time, truncated } from '../schemas.js';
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
    async handle({ ctx, caller, bytes, req }) {
      const source = definitionIn(bytes, Boolean(req.is('json')), ctx.settings.limits);
      return ok(await registerPipeline(ctx, caller, source));
    },
  }),
  route({
    name: 'listPipelines',
    method: 'GET',
    path: '/pipelines',
    access: RUNNER,
    summary: 'List pipelines, each at its latest version',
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
            }),
          ),
        }),
      ),
    },
    handle: async ({ ctx, caller }) => ok({ pipelines: await listPipelines(ctx, caller) }),
  }),
  route({
    name: 'getPipeline',
    method: 'GET',
    path: '/pipelines/:id',
    access: RUNNER,
    summary: 'Read a definition',
    query: Type.Object({
      version: Type.Optional(
        Type.Integer({ minimum: 1, maximum: 2 ** 31 - 1, description: 'Default: the latest.' }),
      ),
    }),
    replies: {
      200: Data(
        Type.Object({ id: Type.String(), version: Type.Integer(), definition: anyObject() }),
      ),
    },
    handle: async ({ ctx, caller, param, query }) =>
      ok(await getPipeline(ctx, caller, param('id'), query.version)),
  }),
];

/** The content type cannot tell a wrapper from a bare file: `curl -d` sends neither's. */
function definitionIn(bytes: Buffer, claimsJson: boolean, limits: Limits): string | Uint8Array {
  const start = bytes
    .toString('latin1', 0, 64)
    .replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)|[\s\0]/g, '');
  if (!start.startsWith('{')) return bytes;
  let value: object;
  try {
    value = parseJson(bytes, limits).value as object;
  } catch (error) {
    // It may be YAML in flow style, or a JSON file in a legacy encoding.
    const meantAsJson = bytes.includes('def_yaml') || (claimsJson && !bytes.includes('subtasks'));
    if (error instanceof MurmurError && !meantAsJson) return bytes;
    throw error;
  }
  const isWrapper = 'def_yaml' in value || Object.keys(value).every((key) => key === 'id');
  return isWrapper ? checkBody(Wrapped, value, bytes.length).def_yaml : bytes;
}
