// The tracer, on OpenTelemetry's SDK. Import it lazily: a process that sends no traces loads none
// of this. Parents are always named, so there is no context manager.
import { ROOT_CONTEXT, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import {
  type ExportResult,
  ExportResultCode,
  millisToHrTime,
  parseTraceParent,
  TraceState,
} from '@opentelemetry/core';
import {
  defaultResource,
  detectResources,
  envDetector,
  resourceFromAttributes,
} from '@opentelemetry/resources';
import {
  AlwaysOnSampler,
  BasicTracerProvider,
  BatchSpanProcessor,
  type ReadableSpan,
  SamplingDecision,
  type SpanExporter,
  TraceIdRatioBasedSampler,
} from '@opentelemetry/sdk-trace-base';
import { manifest } from '../base/manifest.js';
import type { TraceSettings } from '../base/trace-settings.js';
import { orAfter } from '../base/or-after.js';
import type { EndedSpan, SpanRef, Tracer } from './span.js';
import { hearLibraries, nowAndThen } from './warnings.js';

const FLUSH_MS = 2000;

export async function openOtlpTracer(
  settings: TraceSettings,
  warn: (message: string) => void,
): Promise<Tracer> {
  const complain = nowAndThen(warn);
  hearLibraries(warn);
  const { OTLPTraceExporter } = await (settings.protocol === 'http/json'
    ? import('@opentelemetry/exporter-trace-otlp-http')
    : import('@opentelemetry/exporter-trace-otlp-proto'));
  const exporter: SpanExporter = new OTLPTraceExporter({ url: settings.url });

  async function send(spans: ReadableSpan[]): Promise<boolean> {
    const { code, error } = await new Promise<ExportResult>((done) => exporter.export(spans, done));
    if (code === ExportResultCode.SUCCESS) return true;
    // Only a refusal that OTLP forbids us to repeat comes with its status.
    const cause = (error as { code?: number | string } | undefined)?.code;
    const isRefusal = typeof cause === 'number';
    const why = isRefusal ? `it answered HTTP ${cause}` : explain(cause ?? error?.message);
    complain(`The collector at ${new URL(settings.url).host} did not take some spans: ${why}.`);
    return isRefusal;
  }

  const queue = new BatchSpanProcessor(
    {
      // A failure has been logged, and the processor would only log it again.
      export: (spans, done) =>
        void send(spans).then(() => done({ code: ExportResultCode.SUCCESS })),
      shutdown: () => exporter.shutdown(),
    },
    {
      scheduledDelayMillis: settings.delayMs,
      maxQueueSize: settings.queueSize,
      maxExportBatchSize: settings.batchSize,
    },
  );
  const toSdk = createSpanMaker();
  const byRatio = new TraceIdRatioBasedSampler(settings.sampler.ratio);
  return {
    capturesContent: settings.capturesContent,
    delayMs: settings.delayMs,
    readParent,
    samples: (traceId, parent) =>
      parent && settings.sampler.followsParent
        ? parent.sampled
        : byRatio.shouldSample(ROOT_CONTEXT, traceId).decision !== SamplingDecision.NOT_RECORD,
    record: (span) => queue.onEnd(toSdk(span)),
    send: (spans) => send(spans.map(toSdk)),
    stop: () => orAfter(FLUSH_MS, queue.shutdown()).catch(() => undefined),
  };
}

/** A platform may name a collector's gRPC port and no protocol, since gRPC is its default. */
function explain(cause: string | undefined): string | undefined {
  return cause?.startsWith('HPE_') ? 'it did not answer in HTTP/1.1, so may be a gRPC port' : cause;
}

function readParent(traceparent: unknown, tracestate?: unknown): SpanRef | undefined {
  const parent = typeof traceparent === 'string' && parseTraceParent(traceparent);
  if (!parent) return undefined;
  const state = typeof tracestate === 'string' ? new TraceState(tracestate).serialize() : '';
  const { traceId, spanId, traceFlags } = parent;
  return { traceId, spanId, sampled: (traceFlags & 1) === 1, state: state || undefined };
}

/** The SDK's spans, which keep to `OTEL_*_LIMIT`, with the ids and times that we give them. */
function createSpanMaker(): (span: EndedSpan) => ReadableSpan {
  let next: EndedSpan;
  const tracer = new BasicTracerProvider({
    resource: defaultResource()
      .merge(
        resourceFromAttributes({ 'service.name': 'murmur', 'service.version': manifest.version }),
      )
      .merge(detectResources({ detectors: [envDetector] })),
    // That was decided as the run started.
    sampler: new AlwaysOnSampler(),
    idGenerator: { generateTraceId: () => next.traceId, generateSpanId: () => next.spanId },
  }).getTracer('murmur', manifest.version);

  return (span) => {
    next = span;
    const { traceId, parentId, state, error, beganAt } = span;
    const traceState = state ? new TraceState(state) : undefined;
    const context = parentId
      ? trace.setSpanContext(ROOT_CONTEXT, { traceId, spanId: parentId, traceFlags: 1, traceState })
      : ROOT_CONTEXT;
    const attributes = { ...span.attributes, 'error.type': error };
    const options = { kind: SpanKind[span.kind], startTime: millisToHrTime(beganAt), attributes };
    const made = tracer.startSpan(span.name, options, context);
    if (error) made.setStatus({ code: SpanStatusCode.ERROR });
    made.end(millisToHrTime(Math.max(span.endedAt, beganAt)));
    return made as unknown as ReadableSpan;
  };
}
