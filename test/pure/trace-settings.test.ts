import { readTraceSettings } from '../../src/base/trace-settings.js';

const read = (variables) =>
  readTraceSettings(
    Object.fromEntries(Object.entries(variables).map(([name, value]) => [`OTEL_${name}`, value])),
  );
const ON = { EXPORTER_OTLP_ENDPOINT: 'http://127.0.0.1:4318' };

test.each([
  {},
  { SERVICE_NAME: 'murmur', EXPORTER_OTLP_ENDPOINT: ' ', EXPORTER_OTLP_PROTOCOL: 'grpc' },
  { ...ON, SDK_DISABLED: 'TRUE' },
  { ...ON, TRACES_EXPORTER: 'none', EXPORTER_OTLP_PROTOCOL: 'grpc' },
])('tracing is off with %j', (variables) => expect(read(variables)).toBeUndefined());

const sampler = (ratio, followsParent) => ({ sampler: { ratio, followsParent } });
const warns = (name) => ({ warnings: [expect.stringContaining(`OTEL_${name} is ignored`)] });

test.each([
  [{ SDK_DISABLED: '1' }, { protocol: 'http/protobuf', capturesContent: false, warnings: [] }],
  [{}, { url: 'http://127.0.0.1:4318/v1/traces', ...sampler(1, true) }],
  [{ EXPORTER_OTLP_ENDPOINT: 'https://a.test/otlp/' }, { url: 'https://a.test/otlp/v1/traces' }],
  [{ EXPORTER_OTLP_TRACES_ENDPOINT: 'https://a.test/own' }, { url: 'https://a.test/own' }],
  [
    { EXPORTER_OTLP_ENDPOINT: '', TRACES_EXPORTER: 'console, otlp' },
    { url: 'http://localhost:4318/v1/traces' },
  ],
  [
    { EXPORTER_OTLP_PROTOCOL: 'grpc', EXPORTER_OTLP_TRACES_PROTOCOL: 'http/json' },
    { protocol: 'http/json' },
  ],
  [{ TRACES_SAMPLER: 'always_on', TRACES_SAMPLER_ARG: '0' }, sampler(1, false)],
  [{ TRACES_SAMPLER: 'ParentBased_Always_Off' }, sampler(0, true)],
  [{ TRACES_SAMPLER: 'traceidratio', TRACES_SAMPLER_ARG: '0.25' }, sampler(0.25, false)],
  [
    { TRACES_SAMPLER: 'parentbased_traceidratio', TRACES_SAMPLER_ARG: '25%' },
    { ...sampler(1, true), ...warns('TRACES_SAMPLER_ARG') },
  ],
  [{ TRACES_SAMPLER: 'xray' }, { ...sampler(1, true), ...warns('TRACES_SAMPLER') }],
  [{ TRACES_EXPORTER: 'zipkin' }, warns('TRACES_EXPORTER')],
  [{ INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT: 'SPAN_ONLY' }, { capturesContent: true }],
  [{ INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT: 'NO_CONTENT' }, { capturesContent: false }],
])('%j gives %j', (variables, expected) => {
  expect(read({ ...ON, ...variables })).toMatchObject(expected);
});

test('what cannot reach a collector is refused, by the name of its variable', () => {
  expect(() => read({ ...ON, EXPORTER_OTLP_PROTOCOL: 'grpc' })).toThrow(
    /not gRPC: set OTEL_EXPORTER_OTLP_PROTOCOL to http\/protobuf/,
  );
  expect(() => read({ EXPORTER_OTLP_TRACES_ENDPOINT: 'collector:4318' })).toThrow(
    'Set OTEL_EXPORTER_OTLP_TRACES_ENDPOINT to an http:// or https:// URL.',
  );
});
