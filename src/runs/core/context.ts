import type { Metrics } from '../../base/metrics.js';
import type { MemoryContext } from '../../knowledge/memory/embeddings/port.js';
import type { ServersContext } from '../../knowledge/servers/context.js';
import type { Tracer } from '../../tracing/span.js';
import type { Relay, Workflows } from './ports.js';

export interface RunContext extends ServersContext, MemoryContext {
  metrics: Metrics;
  workflows: Workflows;
  relay: Relay;
  /** There is none while tracing is off. */
  tracer?: Tracer;
}
