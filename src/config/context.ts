import type { EgressPolicy } from '../outbound/egress.js';
import type { TenantContext } from '../tenants/context.js';

export interface ConfigContext extends TenantContext {
  egress: EgressPolicy;
}
