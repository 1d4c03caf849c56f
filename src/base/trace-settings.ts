// OpenTelemetry's standard variables, as far as they must be known before its libraries are loaded.
// Those read the rest themselves: headers, timeouts, certificates, the resource and the limits.
import { quote } from './wording.js';

export interface TraceSettings {
  url: string;
  protocol: 'http/protobuf' | 'http/json';
  /** The share of runs that is sampled, unless the sampler follows a caller who has decided. */
  sampler: { ratio: number; followsParent: boolean };
  capturesContent: boolean;
  /** The time between two exports. */
  delayMs: number;
  /** How many spans may wait in memory, and how many of those one export takes. */
  queueSize: number;
  batchSize: number;
}

export interface Tracing {
  /** Undefined while tracing is off. */
  settings?: TraceSettings;
  /** For values that we cannot serve. None is an error: platforms set these for every process. */
  warnings: string[];
}

const SAMPLER = /^(parentbased_)?(always_on|always_off|traceidratio)$/;
const MOST_SPANS = 1_000_000;
/** A span with content may have 50 kB, and collectors refuse a request of more than a few MB. */
const BATCH_SIZE = { plain: 512, withContent: 64 };

export function readTracing(env: Record<string, string | undefined>): Tracing {
  const warnings: string[] = [];
  const text = (name: string): string | undefined => env[name]?.trim() || undefined;
  const word = (name: string): string | undefined => text(name)?.toLowerCase();
  const ignore = (name: string, rule: string): void =>
    void warnings.push(`${name} is ignored: ${quote(text(name)!)} is not ${rule}.`);
  /** The variable for traces goes before the one for all signals. */
  const otlp = (name: string): string =>
    `OTEL_EXPORTER_OTLP_${text(`OTEL_EXPORTER_OTLP_TRACES_${name}`) ? 'TRACES_' : ''}${name}`;
  function number(name: string, usual: number, least: number, most: number): number {
    const value = Number(text(name) ?? usual);
    if (value >= least && value <= most) return value;
    ignore(name, `a number from ${least} to ${most}`);
    return usual;
  }

  const exporters = word('OTEL_TRACES_EXPORTER')?.split(/\s*,\s*/);
  if (word('OTEL_SDK_DISABLED') === 'true') return { warnings };
  if (!exporters?.includes('otlp')) {
    if (exporters ? exporters.includes('none') : !text(otlp('ENDPOINT'))) return { warnings };
    if (exporters) {
      const given = quote(text('OTEL_TRACES_EXPORTER')!);
      return off(`OTEL_TRACES_EXPORTER is ${given}, and Murmur has only otlp.`);
    }
  }

  const protocol = word(otlp('PROTOCOL')) ?? 'http/protobuf';
  if (protocol === 'grpc') {
    return off(
      `${otlp('PROTOCOL')} is grpc, and Murmur sends them over HTTP only. Set it to ` +
        "http/protobuf, with the collector's HTTP port (usually 4318), or OTEL_TRACES_EXPORTER to none.",
    );
  }
  const url = urlOf(otlp('ENDPOINT'), text(otlp('ENDPOINT')));
  // The warning does not quote it, since it may hold a key.
  if (!url) return off(`${otlp('ENDPOINT')} is not an http:// or https:// URL.`);
  if (protocol !== 'http/protobuf' && protocol !== 'http/json') {
    ignore(otlp('PROTOCOL'), 'http/protobuf or http/json');
  }

  const sampler = SAMPLER.exec(word('OTEL_TRACES_SAMPLER') ?? 'parentbased_always_on');
  if (!sampler) ignore('OTEL_TRACES_SAMPLER', 'a sampler that Murmur has');
  const fixedRatio = sampler?.[2] === 'always_off' ? 0 : 1;
  const ratio =
    sampler?.[2] === 'traceidratio' ? number('OTEL_TRACES_SAMPLER_ARG', 1, 0, 1) : fixedRatio;
  const capture = word('OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT') ?? '';
  const capturesContent = ['true', 'span_only', 'span_and_event'].includes(capture);
  // The SDK takes any number for these, and with 0 it never returns from its last export.
  const queueSize = number('OTEL_BSP_MAX_QUEUE_SIZE', 2048, 1, MOST_SPANS);
  const usualBatch = capturesContent ? BATCH_SIZE.withContent : BATCH_SIZE.plain;
  const batchSize = number('OTEL_BSP_MAX_EXPORT_BATCH_SIZE', usualBatch, 1, MOST_SPANS);
  const settings: TraceSettings = {
    url,
    protocol: protocol === 'http/json' ? protocol : 'http/protobuf',
    sampler: { ratio, followsParent: !sampler || sampler[1] !== undefined },
    capturesContent,
    delayMs: number('OTEL_BSP_SCHEDULE_DELAY', 5000, 0, 3_600_000),
    queueSize,
    batchSize: Math.min(batchSize, queueSize),
  };
  return { settings, warnings };
}

function off(cause: string): Tracing {
  return { warnings: [`Traces are off: ${cause}`] };
}

function urlOf(name: string, given = 'http://localhost:4318'): string | undefined {
  const url = /^https?:\/\//i.test(given) ? URL.parse(given) : null;
  if (url && !name.includes('TRACES')) {
    url.pathname = `${url.pathname.replace(/\/$/, '')}/v1/traces`;
  }
  return url?.href;
}
