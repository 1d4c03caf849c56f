import type { EgressPolicy } from '../outbound/egress.js';
import type { TenantContext } from '../tenants/context.js';
import type { FairShare } from '../tenants/fair-share.js';
import type { PipelineCache } from './cache.js';

export interface CatalogContext extends TenantContext {
  egress: EgressPolicy;
  pipelines: PipelineCache;
  inTurn: FairShare;
}
