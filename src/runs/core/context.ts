import type { Metrics } from '../../base/metrics.js';
import type { CatalogContext } from '../../catalog/context.js';
import type { Outbound } from '../../outbound/http.js';
import type { Relay, Workflows } from './ports.js';

export interface RunContext extends CatalogContext {
  outbound: Outbound;
  metrics: Metrics;
  workflows: Workflows;
  relay: Relay;
}
