import { Type } from '@sinclair/typebox';
import { Gauge, Registry } from 'prom-client';
import { MurmurError } from '../base/errors.js';
import {
  type Backlog,
  checkDependencies,
  getBacklog,
  requireDatabase,
} from '../runs/views/health.js';
import { type Route, route } from './route.js';
import { nullable } from './schemas.js';

const Ok = Type.Object({ ok: Type.Boolean() });
const Dependencies = Type.Object({
  ok: Type.Boolean(),
  postgres: Ok,
  temporal: Ok,
  worker: Ok,
  relay: Type.Object({ oldest_unsent_seconds: nullable(Type.Number()) }),
  runs: Type.Object({
    ok: Type.Boolean(),
    overdue: nullable(Type.Integer({ description: 'Runs whose workflow is late with its work.' })),
    longest_wait_seconds: nullable(Type.Number()),
  }),
});

const GAUGES: Record<keyof Backlog, string> = {
  ready_tasks: 'Tasks that wait for an agent.',
  oldest_ready_seconds: 'How long the oldest of them has waited.',
  relay_lag_seconds: 'Age of the oldest event not yet signalled to its workflow.',
  step_lag_seconds: 'How long the slowest run has waited for its workflow to act.',
};

const alive = (name: string, path: string): Route =>
  route({
    name,
    method: 'GET',
    path,
    access: 'public',
    summary: 'Whether the process is up',
    replies: { 200: Ok },
    handle: () => Promise.resolve({ status: 200, body: { ok: true } }),
  });

export const healthRoutes = [
  alive('health', '/health'),
  alive('healthLive', '/health/live'),
  route({
    name: 'healthReady',
    method: 'GET',
    path: '/health/ready',
    access: 'public',
    summary: 'Whether it can serve requests, which takes Postgres',
    replies: { 200: Ok },
    refusals: [503],
    async handle({ ctx }) {
      if (ctx.closing.aborted)
        throw new MurmurError('unavailable', 'unavailable', 'Shutting down.');
      await requireDatabase(ctx);
      return { status: 200, body: { ok: true } };
    },
  }),
  route({
    name: 'healthDeps',
    method: 'GET',
    path: '/health/deps',
    access: 'public',
    summary: 'The state of Postgres, Temporal, the workers, the relay and the workflows',
    replies: { 200: Dependencies, 503: Dependencies },
    async handle({ ctx }) {
      const body = await checkDependencies(ctx);
      return { status: body.ok ? 200 : 503, body };
    },
  }),
  route({
    name: 'metrics',
    method: 'GET',
    path: '/metrics',
    access: 'metrics',
    summary: 'Prometheus metrics',
    replies: { 200: 'text/plain' },
    async handle({ ctx, res }) {
      // Without Postgres the gauges are left out, and the counters still tell their part.
      const backlog = await getBacklog(ctx).catch(() => undefined);
      const gauges = new Registry();
      for (const [name, value] of Object.entries(backlog ?? {}) as [keyof Backlog, number][]) {
        new Gauge({ name: `murmur_${name}`, help: GAUGES[name], registers: [gauges] }).set(value);
      }
      const text = await Registry.merge([ctx.metrics.registry, gauges]).metrics();
      res.setHeader('content-type', gauges.contentType).end(text);
      return undefined;
    },
  }),
];
