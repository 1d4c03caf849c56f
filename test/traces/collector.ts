import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { eventually } from '../support/eventually.js';

export const TRACE_ID = expect.stringMatching(/^[0-9a-f]{32}$/);

/**
 * An OTLP receiver on loopback, for both encodings. `answer` may be replaced: it gives a status, or
 * a promise of one, and spans count only if that is 200.
 */
export function useCollector() {
  const self = { spans: [], requests: [], answer: () => 200, treeOf, env: {} };
  const server = createServer(async (req, res) => {
    const bytes = await buffer(req).catch(() => undefined);
    if (!bytes) return;
    const { url, headers } = req;
    const isJson = headers['content-type'] === 'application/json';
    const spans = flatten(isJson ? JSON.parse(bytes) : decode(bytes, REQUEST));
    self.requests.push({ url, headers, spans });
    const status = await self.answer(spans);
    if (status === 200) self.spans.push(...spans);
    res.writeHead(status, { 'content-type': headers['content-type'] }).end(isJson ? '{}' : '');
  });
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    self.env.OTEL_EXPORTER_OTLP_ENDPOINT = `http://127.0.0.1:${server.address().port}`;
    self.env.OTEL_BSP_SCHEDULE_DELAY = '20';
  });
  server.unref().on('connection', (socket) => socket.unref());

  /** Waits until a trace is this outline, with no other span, and answers with its spans in order. */
  function treeOf(traceId, outline, parentId?) {
    return eventually(() => {
      const all = self.spans.filter((span) => span.traceId === traceId);
      const children = new Map();
      for (const span of all) {
        if (!children.has(span.parentId)) children.set(span.parentId, []);
        children.get(span.parentId).push(span);
      }
      const below = (id, indent) =>
        (children.get(id) ?? [])
          .sort((a, b) => a.beganAt - b.beganAt || a.name.localeCompare(b.name))
          .flatMap((span) => [{ ...span, indent }, ...below(span.spanId, `${indent}  `)]);
      const spans = below(parentId, '');
      const lineOf = ({ indent, name, attributes, failed }) =>
        [indent + name, attributes['murmur.outcome'], failed && `!${attributes['error.type']}`]
          .filter(Boolean)
          .join(' ');
      expect(spans.map(lineOf)).toEqual(outline);
      expect(all).toHaveLength(spans.length);
      return spans;
    });
  }
  return self;
}

function flatten({ resourceSpans }) {
  const plain = (list = []) =>
    Object.fromEntries(list.map(({ key, value }) => [key, valueOf(value)]));
  const valueOf = ({ stringValue, intValue, doubleValue, arrayValue }) =>
    stringValue ?? arrayValue?.values.map(valueOf) ?? Number(intValue ?? doubleValue);
  return resourceSpans.flatMap(({ resource, scopeSpans }) =>
    scopeSpans[0].spans.map((span) => ({
      name: span.name,
      kind: span.kind,
      traceId: span.traceId,
      spanId: span.spanId,
      parentId: span.parentSpanId,
      state: span.traceState,
      beganAt: Number(span.startTimeUnixNano) / 1e6,
      endedAt: Number(span.endTimeUnixNano) / 1e6,
      failed: span.status?.code === 2,
      statusMessage: span.status?.message,
      attributes: plain(span.attributes),
      resource: plain(resource.attributes),
    })),
  );
}

// The fields of opentelemetry-proto's trace.proto, by number. A name that ends in `s` repeats.
const VALUE = { 1: ['stringValue', 'utf8'], 3: ['intValue'], 4: ['doubleValue', 'double'] };
VALUE[5] = ['arrayValue', { 1: ['values', VALUE] }];
const ATTRIBUTES = ['attributes', { 1: ['key', 'utf8'], 2: ['value', VALUE] }];
const SPAN = {
  1: ['traceId', 'hex'],
  2: ['spanId', 'hex'],
  3: ['traceState', 'utf8'],
  4: ['parentSpanId', 'hex'],
  5: ['name', 'utf8'],
  6: ['kind'],
  7: ['startTimeUnixNano'],
  8: ['endTimeUnixNano'],
  9: ATTRIBUTES,
  15: ['status', { 2: ['message', 'utf8'], 3: ['code'] }],
};
const SCOPES = ['scopeSpans', { 2: ['spans', SPAN] }];
const REQUEST = { 1: ['resourceSpans', { 1: ['resource', { 1: ATTRIBUTES }], 2: SCOPES }] };

function decode(bytes, fields) {
  const message = {};
  let at = 0;
  const take = (length) => bytes.subarray(at, (at += length));
  const varint = () => (bytes[at] < 128 ? bytes[at++] : bytes[at++] - 128 + 128 * varint());
  while (at < bytes.length) {
    const tag = varint();
    const [name, type] = fields[tag >> 3] ?? [];
    const wire = tag & 7;
    let value = wire === 0 ? varint() : take(wire === 2 ? varint() : wire === 1 ? 8 : 4);
    if (!name) continue;
    if (wire === 1) value = type === 'double' ? value.readDoubleLE() : value.readBigUInt64LE();
    if (wire === 2) value = typeof type === 'string' ? value.toString(type) : decode(value, type);
    message[name] = /[^u]s$|values/.test(name) ? [...(message[name] ?? []), value] : value;
  }
  return message;
}
