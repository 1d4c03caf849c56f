import { Type } from '@sinclair/typebox';
import { statusLabel } from '../../../workflows/details.js';
import { MurmurError } from '../../base/errors.js';
import { raw } from '../../base/json-text.js';
import { createHandoff } from '../../runs/agent-token.js';
import { latestActions } from '../../runs/core/actions.js';
import { redeliverWebhook } from '../../runs/steer.js';
import { listRuns } from '../../runs/views/list.js';
import { getRun, getWorkflowView, temporalUrl } from '../../runs/views/read.js';
import { webhookLog } from '../../runs/views/webhook-log.js';
import { agentName } from '../offering.js';
import { progressOf } from '../progress.js';
import { lifetimeMs } from '../request.js';
import { baseUrl, route, RUNNER } from '../route.js';
import { label, Lifetime, nullable, Offset } from '../schemas.js';
import { Data, ok } from './envelope.js';
import * as Schemas from './run-schemas.js';

const limit = (fallback: number, most: number): ReturnType<typeof Type.Integer> =>
  Type.Integer({
    minimum: 1,
    default: fallback,
    description: `More than ${most} counts as ${most}.`,
  });

export const runRoutes = [
  route({
    name: 'listRuns',
    method: 'GET',
    path: '/runs',
    access: RUNNER,
    summary: 'List runs, newest first; `initial_input.<field>=value` filters too',
    query: Type.Object(
      {
        status: Type.Optional(Schemas.RunStatus),
        pipeline_id: Type.Optional(label()),
        limit: Type.Optional(limit(25, 100)),
        offset: Type.Optional(Offset),
      },
      { patternProperties: { '^initial_input\\.': Type.String() } },
    ),
    replies: { 200: Data(Type.Object({ runs: Type.Array(Schemas.ListedRun) })) },
    async handle({ ctx, caller, query, req }) {
      const { status, pipeline_id, limit = 25, offset = 0 } = query;
      const runs = await listRuns(
        ctx,
        caller,
        {
          statuses: status && (status === 'running' ? ['queued', status] : [status]),
          pipeline_id,
          inputFields: inputFilters(req.query),
        },
        { limit: Math.min(limit, 100), offset },
        'input',
      );
      return ok({
        runs: runs.map((run) => ({
          run_id: run.id,
          pipeline_id: run.pipeline_id,
          status: statusLabel(run.status),
          initial_input: raw(run.input ?? '{}'),
          truncated: run.truncated || undefined,
          created_at: run.created_at,
          webhook_status: run.webhook_status,
        })),
      });
    },
  }),
  route({
    name: 'getRun',
    method: 'GET',
    path: '/runs/:id',
    access: RUNNER,
    summary: 'Read a run: its status, its output, what it waits for and what agents did',
    replies: { 200: Data(Schemas.Run) },
    async handle({ ctx, caller, param }) {
      const run = await getRun(ctx, caller, param('id'));
      return ok({
        run_id: run.id,
        pipeline_id: run.pipeline_id,
        pipeline_version: run.pipeline_version,
        status: statusLabel(run.status),
        reason_code: run.reason_code,
        reason: run.reason,
        priority: run.priority,
        assign_to: run.assign_to,
        usage: run.usage,
        budget: run.budget,
        final_output: run.output === null ? undefined : raw(run.output),
        webhook_status: run.webhook_status,
        ...(await progressOf(ctx, run)),
        temporal_url: temporalUrl(ctx, run),
        agent_actions: await latestActions(ctx.db, run.id),
      });
    },
  }),
  route({
    name: 'getWorkflow',
    method: 'GET',
    path: '/runs/:id/workflow',
    access: RUNNER,
    summary: "Ask the run's workflow for its own view",
    replies: { 200: Data(Schemas.WorkflowView) },
    handle: async ({ ctx, caller, param }) => ok(await getWorkflowView(ctx, caller, param('id'))),
  }),
  route({
    name: 'createAgentToken',
    method: 'POST',
    path: '/runs/:id/agent-token',
    access: RUNNER,
    summary: "Make a token and a prompt for someone else's agent, good for this run only",
    body: Type.Object({
      expires_in: Type.Optional(Lifetime),
      label: Type.Optional(nullable(label('What it is for. Its tasks show this.'))),
      agent: Type.Optional(
        nullable(agentName('Its holder is the agent of this name. Needs `admin`.')),
      ),
    }),
    replies: { 201: Data(Schemas.Handoff) },
    async handle(call) {
      const { ctx, caller, param, body } = call;
      const lifetime = lifetimeMs(body.expires_in ?? '24h');
      return ok(
        await createHandoff(
          ctx,
          caller,
          param('id'),
          lifetime,
          baseUrl(call),
          body.agent ?? undefined,
          body.label ?? undefined,
        ),
        201,
      );
    },
  }),
  route({
    name: 'getWebhook',
    method: 'GET',
    path: '/runs/:id/webhook',
    access: RUNNER,
    summary: "List the attempts to deliver a run's webhook",
    replies: { 200: Data(Schemas.WebhookLog) },
    handle: async ({ ctx, caller, param }) => ok(await webhookLog(ctx, caller, param('id'))),
  }),
  route({
    name: 'redeliverWebhook',
    method: 'POST',
    path: '/runs/:id/webhook/redeliver',
    access: RUNNER,
    summary: 'Send the webhook again, now',
    replies: { 202: Data(Type.Object({ status: Type.Literal('pending') })) },
    refusals: [409],
    async handle({ ctx, caller, param }) {
      await redeliverWebhook(ctx, caller, param('id'));
      return ok({ status: 'pending' }, 202);
    },
  }),
];

function inputFilters(query: Record<string, unknown>): [string, string][] {
  const prefix = 'initial_input.';
  return Object.entries(query)
    .filter(([name]) => name.startsWith(prefix))
    .map(([name, value]) => {
      const field = name.slice(prefix.length);
      if (/^[\p{L}\p{N}_-]+$/u.test(field) && typeof value === 'string') return [field, value];
      const message = 'Filter by a top-level field of letters, digits, _ and -, each field once.';
      throw new MurmurError('invalid', `initial_input_field_invalid:${field}`, message);
    });
}
