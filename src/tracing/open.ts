import type { Tracing } from '../base/trace-settings.js';
import type { Tracer } from './span.js';

// `murmur run --model` opens two tracers: its agent's and its gateway's.
const said = new Set<string>();

/** Undefined while tracing is off, and then none of OpenTelemetry's SDK is loaded. */
export async function openTracer(
  { settings, warnings }: Tracing,
  warn: (message: string) => void,
): Promise<Tracer | undefined> {
  for (const warning of warnings) {
    if (!said.has(warning)) warn(warning);
    said.add(warning);
  }
  return settings && (await import('./otlp.js')).openOtlpTracer(settings, warn);
}
