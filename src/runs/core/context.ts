import type { Metrics } from '../../base/metrics.js';
import type { EgressPolicy } from '../../outbound/egress.js';
import type { Outbound } from '../../outbound/http.js';
import type { TenantContext } from '../../tenants/context.js';
import type { FairShare } from '../../tenants/fair-share.js';
import type { PipelineCache } from '../../catalog/cache.js';
import type { Relay } from '../temporal/relay.js';
import type { Workflows } from '../temporal/workflows.js';

export interface RunContext extends TenantContext {
  egress: EgressPolicy;
  outbound: Outbound;
  metrics: Metrics;
  pipelines: PipelineCache;
  workflows: Workflows;
  relay: Relay;
  inTurn: FairShare;
}
