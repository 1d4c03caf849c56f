import type { Tracing } from '../base/trace-settings.js';
import type { Tracer } from './span.js';

/** Undefined while tracing is off, and then none of OpenTelemetry's SDK is loaded. */
export async function openTracer(
  { settings, warnings }: Tracing,
  warn: (message: string) => void,
): Promise<Tracer | undefined> {
  for (const warning of warnings) warn(warning);
  return settings && (await import('./otlp.js')).openOtlpTracer(settings, warn);
}
