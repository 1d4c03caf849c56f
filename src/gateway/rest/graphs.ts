import { Type } from '@sinclair/typebox';
import { findVersion, type PipelineRef } from '../../catalog/pipelines.js';
import { drawingOf } from '../../pipeline/model/drawing.js';
import { selectOwn } from '../../runs/core/own-run.js';
import type { RunRecord } from '../../runs/views/read.js';
import type { GatewayContext } from '../context.js';
import { type Reply, route, RUNNER } from '../route.js';
import { Count, oneOf } from '../schemas.js';
import { Data, ok } from './envelope.js';
import { WhichVersion } from './pipelines.js';

type RunsPipeline = Pick<RunRecord, 'id' | 'pipeline_key' | 'pipeline_id' | 'pipeline_version'>;

const flag = (description: string): ReturnType<typeof Type.Literal> =>
  Type.Literal(true, { description });

const Subtask = Type.Object({
  id: Type.String(),
  kind: oneOf(['task', 'approval', 'input', 'steps']),
  step_of: Type.Optional(Type.String({ description: 'On a step: the subtask that has it.' })),
  after: Type.Array(Type.String(), {
    description: 'The subtasks that it follows. A step does not repeat those of its subtask.',
  }),
  each: Type.Optional(
    Type.Union(
      [
        Type.Object({ from: Type.String(), path: Type.Array(Type.String()) }),
        Type.Object({ listed: Count }),
      ],
      { description: 'On a fan-out: its list, in `init` or a subtask, or how many are listed.' },
    ),
  ),
  redo: Type.Optional(Type.Object({ from: Type.String(), max: Count })),
  may_skip: Type.Optional(flag('It has a `skip_if`.')),
  may_stop: Type.Optional(flag('It has a `stop_if`.')),
  verified: Type.Optional(flag('An endpoint checks its results.')),
  assign_to: Type.Optional(Type.String()),
});

const Graph = Data(
  Type.Object({ id: Type.String(), version: Type.Integer(), subtasks: Type.Array(Subtask) }),
);

export const graphRoutes = [
  route({
    name: 'getPipelineGraph',
    method: 'GET',
    path: '/pipelines/:id/graph',
    access: RUNNER,
    summary: "Read a pipeline's subtasks and what joins them, for drawing",
    query: WhichVersion,
    replies: { 200: Graph },
    handle: async ({ ctx, caller, param, query }) =>
      graphReply(ctx, await findVersion(ctx, caller, param('id'), query.version)),
  }),
  route({
    name: 'getRunGraph',
    method: 'GET',
    path: '/runs/:id/graph',
    access: RUNNER,
    summary: "The same for a run's pipeline, which may be an inline plan or a built-in one",
    replies: { 200: Graph },
    async handle({ ctx, caller, param }) {
      const columns = 'id, pipeline_key, pipeline_id, pipeline_version';
      const run = await selectOwn<RunsPipeline>(ctx, caller, param('id'), columns);
      const { pipeline_key: key, pipeline_id: id, pipeline_version: version } = run;
      return graphReply(ctx, { key, id, version });
    },
  }),
];

async function graphReply(ctx: GatewayContext, { key, id, version }: PipelineRef): Promise<Reply> {
  return ok({ id, version, subtasks: drawingOf(await ctx.pipelines.get(ctx.db, key)) });
}
