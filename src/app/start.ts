import { setMaxListeners } from 'node:events';
import { startHostedAgents } from '../agents/hosted/start.js';
import { createEmbed } from '../agents/providers/embed.js';
import type { Log } from '../base/log.js';
import { createMetrics } from '../base/metrics.js';
import type { Settings } from '../base/settings.js';
import { openDatabase } from '../db/database.js';
import { openNotifications } from '../db/notifications.js';
import { startGateway } from '../gateway/server.js';
import { startEmbedding } from '../knowledge/memory/embeddings/start.js';
import { createServerMemory } from '../knowledge/servers/context.js';
import { startSessionSweep } from '../knowledge/servers/sessions.js';
import { createEgressPolicy } from '../outbound/egress.js';
import { createOutbound } from '../outbound/http.js';
import { dialThrough } from '../outbound/proxy.js';
import { createResolver } from '../outbound/resolver.js';
import type { RunContext } from '../runs/core/context.js';
import { createFairShare } from '../tenants/fair-share.js';
import { createPipelineCache } from '../catalog/cache.js';
import { startReconciler } from '../runs/temporal/reconcile.js';
import { createRelay, startRelayRecovery } from '../runs/temporal/relay.js';
import { startRetention } from '../runs/deletion/retention.js';
import { startDeletionSweep } from '../runs/deletion/sweep.js';
import { startTraceExport } from '../runs/traces/export.js';
import { createWorkflows } from '../runs/temporal/workflows.js';
import { prepareTenants } from '../tenants/boot.js';
import { startChatTokenSweep } from '../tenants/chat-tokens.js';
import { createKeyring } from '../tenants/keyring.js';
import { createEndUserLimiter } from '../gateway/end-user-limits.js';
import { createRateLimiter } from '../tenants/rate-limit.js';
import { openTracer } from '../tracing/open.js';
import { createRecentClaims } from '../work/claims.js';
import { createWaitingRoom } from '../work/waiting-room.js';
import {
  linkTemporal,
  prepareNamespace,
  type TemporalLink,
  type TemporalTarget,
} from './temporal.js';
import { startWorker } from './worker.js';

export interface StartOptions {
  settings: Settings;
  temporal: TemporalTarget;
  log: Log;
  worker: boolean;
  /** Without it there is no gateway. */
  listen?: { host: string; port: number };
}

export interface Murmur {
  url: string | undefined;
  /** Answers waiting polls, lets requests and activities finish, and closes everything. */
  stop(): Promise<void>;
}

type Defer = (stop: () => Promise<void>) => void;

/** Starts a gateway, a worker or both, on a database that is already migrated. */
export async function startMurmur(options: StartOptions): Promise<Murmur> {
  const { temporal, log, listen } = options;
  const stops: (() => Promise<void>)[] = [];
  const defer: Defer = (stop) => void stops.unshift(stop);
  let stopping: Promise<void> | undefined;
  const stop = (): Promise<void> =>
    (stopping ??= (async () => {
      for (const step of stops) await step();
    })());

  try {
    const link = linkTemporal(temporal, log);
    defer(() => link.close());
    const ctx = await openContext(options, link, defer);
    await prepareTenants(ctx);
    // Early, so that it stops after all that can end a span.
    defer(startTraceExport(ctx));
    // A gateway alone can begin without Temporal: what it acknowledges waits in the event log.
    const connection = await link.connect().catch((err: unknown) => {
      if (options.worker) throw err;
      log.warn({ err }, 'Starting without Temporal');
    });
    if (connection) await prepareNamespace(connection, temporal.namespace, log);
    if (connection && options.worker) defer(await startWorker(ctx, connection));
    defer(() => ctx.relay.close());
    defer(startRelayRecovery(ctx));
    defer(startReconciler(ctx));
    defer(startRetention(ctx));
    defer(startDeletionSweep(ctx));
    defer(startEmbedding(ctx));
    defer(startSessionSweep(ctx));
    defer(startChatTokenSweep(ctx));
    const url = listen && (await openGateway(ctx, listen, defer));
    // Last, so that its tasks are handed over before the gateway waits for its requests.
    if (options.worker) defer(startHostedAgents(ctx));
    return { url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function openContext(
  { settings, temporal, log }: StartOptions,
  link: TemporalLink,
  defer: Defer,
): Promise<RunContext> {
  const egress = createEgressPolicy(settings.egressAllow);
  const dial = settings.egressProxy ? dialThrough(new URL(settings.egressProxy)) : undefined;
  const outbound = createOutbound(egress, createResolver(), { dial });
  defer(() => outbound.close());
  const db = openDatabase(settings.databaseUrl, settings.databaseConnections, log);
  defer(() => db.close());
  const notifications = await openNotifications(db, log);
  defer(() => notifications.close());
  const tracer = await openTracer(settings.tracing, (message) => log.warn(message));
  if (tracer) defer(tracer.stop);
  const ctx: RunContext = {
    settings,
    log,
    db,
    notifications,
    egress,
    outbound,
    embed: createEmbed(outbound.fetch),
    keyring: createKeyring(settings),
    metrics: createMetrics(),
    pipelines: createPipelineCache(settings.limits),
    workflows: createWorkflows(link.connect, temporal.namespace, settings.taskQueue, log),
    servers: createServerMemory(),
    inTurn: createFairShare(),
    relay: createRelay(() => ctx),
    tracer,
  };
  return ctx;
}

async function openGateway(
  ctx: RunContext,
  { host, port }: { host: string; port: number },
  defer: Defer,
): Promise<string> {
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const waitingRoom = createWaitingRoom(ctx.notifications);
  const limitRate = createRateLimiter(ctx.settings.limits);
  const gateway = await startGateway(
    {
      ...ctx,
      host,
      waitingRoom,
      recentClaims: createRecentClaims(),
      limitRate,
      admitEndUser: createEndUserLimiter(ctx.settings.limits),
      closing: closing.signal,
    },
    port,
  );
  defer(() => {
    closing.abort();
    waitingRoom.close();
    return gateway.drain();
  });
  return gateway.url;
}
