// A span that begins and ends in one process: a call to a model, a tool or a webhook.
import type { Failure, OutboundReply } from '../outbound/http.js';
import {
  type Attributes,
  type EndedSpan,
  newSpanId,
  serverOf,
  type SpanRef,
  traceparentOf,
  type Tracer,
} from './span.js';

/** Where new spans go. There is none while tracing is off, or for a run that has no trace. */
export interface SpanParent {
  tracer: Tracer;
  ref: SpanRef;
  /** For each span below it. */
  attributes: Attributes;
}

export interface LiveSpan {
  /** For the request that it stands for. They pass on a decision not to sample, too. */
  headers: Record<string, string>;
  wantsContent: boolean;
  /** For the calls that this one makes. */
  asParent: SpanParent;
  set(attributes: Attributes): void;
  /** `endedAt` leaves out the time that it took to describe the call. */
  end(error?: string, endedAt?: number): void;
}

export function beginSpan(
  { tracer, ref, attributes: inherited }: SpanParent,
  name: string,
  kind: EndedSpan['kind'],
  given: Attributes = {},
): LiveSpan {
  const own = { ...ref, spanId: newSpanId() };
  const attributes = { ...inherited, ...given };
  const beganAt = Date.now();
  return {
    headers: { traceparent: traceparentOf(own), ...(ref.state && { tracestate: ref.state }) },
    wantsContent: ref.sampled && tracer.capturesContent,
    asParent: { tracer, ref: own, attributes: inherited },
    set: (more) => void Object.assign(attributes, more),
    end(error, endedAt = Date.now()) {
      if (!ref.sampled) return;
      tracer.record({
        ...own,
        parentId: ref.spanId,
        name,
        kind,
        beganAt,
        endedAt,
        attributes,
        error,
      });
    },
  };
}

export function postAttributes(url: string, reply: OutboundReply | Failure): Attributes {
  return {
    'http.request.method': 'POST',
    'http.response.status_code': 'failure' in reply ? reply.head?.status : reply.status,
    ...serverOf(url),
  };
}

export function postError(reply: OutboundReply | Failure): string | undefined {
  if ('failure' in reply) return reply.failure;
  return reply.status < 300 ? undefined : String(reply.status);
}
