import type { Metrics } from '../base/metrics.js';
import type { EgressPolicy } from '../outbound/egress.js';
import type { Outbound } from '../outbound/http.js';
import type { TenantContext } from '../tenants/context.js';
import type { FairShare } from './fair-share.js';
import type { PipelineCache } from './pipeline-cache.js';
import type { Relay } from './relay.js';
import type { Workflows } from './workflows.js';

export interface RunContext extends TenantContext {
  egress: EgressPolicy;
  outbound: Outbound;
  metrics: Metrics;
  pipelines: PipelineCache;
  workflows: Workflows;
  relay: Relay;
  inTurn: FairShare;
}
