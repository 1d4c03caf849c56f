// What tracing has to complain of, without filling the log.
import { diag, DiagLogLevel } from '@opentelemetry/api';

type Warn = (message: string) => void;

const GAP_MS = 60_000;
/** The variables that need no further warning. We read these two ourselves, and warn of them. */
const named = new Set(['OTEL_TRACES_SAMPLER', 'OTEL_TRACES_SAMPLER_ARG']);

/** The libraries tell of a full queue, and of variables that they could not use. */
export function hearLibraries(warn: Warn): void {
  const now = nowAndThen(warn);
  function say(message: string): void {
    const variable = /OTEL_\w+/.exec(message)?.[0];
    if (!variable) return now(`OpenTelemetry: ${message}`);
    if (!named.has(variable)) warn(`OpenTelemetry: ${message}`);
    named.add(variable);
  }
  diag.setLogger(
    { error: say, warn: say, info: say, debug: say, verbose: say },
    { logLevel: DiagLogLevel.WARN, suppressOverrideMessage: true },
  );
}

export function nowAndThen(warn: Warn): Warn {
  let last = -Infinity;
  return (message) => {
    if (performance.now() - last < GAP_MS) return;
    last = performance.now();
    warn(message);
  };
}
