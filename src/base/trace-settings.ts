// OpenTelemetry's standard variables, as far as they must be known before its libraries are loaded.
// Those read the rest themselves: headers, timeouts, certificates, the resource and the limits.
import { MurmurError } from './errors.js';
import { quote } from './wording.js';

export interface TraceSettings {
  url: string;
  protocol: 'http/protobuf' | 'http/json';
  /** The share of runs that is sampled, unless the sampler follows a caller who has decided. */
  sampler: { ratio: number; followsParent: boolean };
  capturesContent: boolean;
  /** The time between two exports. */
  delayMs: number;
  /** Values that were ignored. The specification wants a warning for them, and no failure. */
  warnings: string[];
}

const SAMPLER = /^(parentbased_)?(always_on|always_off|traceidratio)$/;

/** Undefined while tracing is off. Throws `bad_setting` for what could never reach a collector. */
export function readTraceSettings(
  env: Record<string, string | undefined>,
): TraceSettings | undefined {
  const warnings: string[] = [];
  const text = (name: string): string | undefined => env[name]?.trim() || undefined;
  const word = (name: string): string | undefined => text(name)?.toLowerCase();
  const ignore = (name: string, rule: string): void =>
    void warnings.push(`${name} is ignored: ${quote(text(name)!)} is not ${rule}.`);
  /** The variable for traces goes before the one for all signals. */
  const otlp = (name: string): string =>
    `OTEL_EXPORTER_OTLP_${text(`OTEL_EXPORTER_OTLP_TRACES_${name}`) ? 'TRACES_' : ''}${name}`;

  const exporters = word('OTEL_TRACES_EXPORTER')?.split(/\s*,\s*/) ?? [];
  if (word('OTEL_SDK_DISABLED') === 'true') return undefined;
  if (!exporters.includes('otlp')) {
    if (exporters.includes('none') || !text(otlp('ENDPOINT'))) return undefined;
    if (exporters.length > 0) ignore('OTEL_TRACES_EXPORTER', 'otlp or none');
  }

  const protocol = word(otlp('PROTOCOL')) ?? 'http/protobuf';
  if (protocol === 'grpc') {
    refuse(
      `Murmur sends traces over HTTP, not gRPC: set ${otlp('PROTOCOL')} to http/protobuf or ` +
        "http/json, with the collector's HTTP port (usually 4318), or OTEL_TRACES_EXPORTER to none.",
    );
  }
  if (protocol !== 'http/protobuf' && protocol !== 'http/json') {
    ignore(otlp('PROTOCOL'), 'http/protobuf or http/json');
  }

  const sampler = SAMPLER.exec(word('OTEL_TRACES_SAMPLER') ?? 'parentbased_always_on');
  if (!sampler) ignore('OTEL_TRACES_SAMPLER', 'a sampler that Murmur has');
  function number(name: string, usual: number, most: number): number {
    const value = Number(text(name) ?? usual);
    if (value >= 0 && value <= most) return value;
    ignore(name, `a number from 0 to ${most}`);
    return usual;
  }
  const fixedRatio = sampler?.[2] === 'always_off' ? 0 : 1;
  const capture = word('OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT') ?? '';
  return {
    url: urlOf(otlp('ENDPOINT'), text(otlp('ENDPOINT'))),
    protocol: protocol === 'http/json' ? protocol : 'http/protobuf',
    sampler: {
      ratio: sampler?.[2] === 'traceidratio' ? number('OTEL_TRACES_SAMPLER_ARG', 1, 1) : fixedRatio,
      followsParent: !sampler || sampler[1] !== undefined,
    },
    capturesContent: ['true', 'span_only', 'span_and_event'].includes(capture),
    delayMs: number('OTEL_BSP_SCHEDULE_DELAY', 5000, 3_600_000),
    warnings,
  };
}

/** The error does not quote it, since it may hold a key. */
function urlOf(name: string, given = 'http://localhost:4318'): string {
  const url = /^https?:\/\//i.test(given) ? URL.parse(given) : null;
  if (!url) refuse(`Set ${name} to an http:// or https:// URL.`);
  if (!name.includes('TRACES')) url.pathname = `${url.pathname.replace(/\/$/, '')}/v1/traces`;
  return url.href;
}

function refuse(message: string): never {
  throw new MurmurError('invalid', 'bad_setting', message);
}
