// Spans as plain data. Only `otlp.ts` knows OpenTelemetry's libraries.
import { randomBytes } from 'node:crypto';
import { sha256 } from '../base/ids.js';

/** A place in a trace: what `traceparent` and `tracestate` say. */
export interface SpanRef {
  traceId: string;
  spanId: string;
  sampled: boolean;
  state?: string;
}

export type Attributes = Record<string, string | number | boolean | string[] | undefined>;

export interface EndedSpan extends Omit<SpanRef, 'sampled'> {
  parentId: string | undefined;
  name: string;
  kind: 'INTERNAL' | 'SERVER' | 'CLIENT';
  /** Unix milliseconds. */
  beganAt: number;
  endedAt: number;
  attributes: Attributes;
  /** A code of ours. Never a message, which may quote content. */
  error?: string;
}

export interface Tracer {
  capturesContent: boolean;
  /** The time between two exports. */
  delayMs: number;
  /** What a caller sent, unless it is malformed. */
  readParent(traceparent: unknown, tracestate?: unknown): SpanRef | undefined;
  samples(traceId: string, parent: SpanRef | undefined): boolean;
  /** Keeps it in memory for the next export, unless too many wait. */
  record(span: EndedSpan): void;
  /** Exports these now. False if the collector is away, and so may take them later. */
  send: (spans: EndedSpan[]) => Promise<boolean>;
  /** Exports what is in memory, but does not wait long for the collector. */
  stop: () => Promise<void>;
}

export function newSpanId(): string {
  return randomBytes(8).toString('hex');
}

/** Any process that knows the parts comes to the same id, so none has to be told it. */
export function spanIdOf(...parts: (string | number)[]): string {
  return sha256(parts.join(' ')).toString('hex', 0, 8);
}

export function traceparentOf({ traceId, spanId, sampled }: SpanRef): string {
  return `00-${traceId}-${spanId}-${sampled ? '01' : '00'}`;
}

/** No more than its host and port: a URL's login, path and query may all be secrets. */
export function serverOf(url: string | undefined): Attributes {
  const parsed = url === undefined ? null : URL.parse(url);
  if (!parsed) return {};
  return {
    'server.address': parsed.hostname.replace(/^\[|\]$/g, ''),
    'server.port': Number(parsed.port) || (parsed.protocol === 'https:' ? 443 : 80),
  };
}
