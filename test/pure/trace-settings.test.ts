import { readTracing } from '../../src/base/trace-settings.js';

const read = (variables) =>
  readTracing(
    Object.fromEntries(Object.entries(variables).map(([name, value]) => [`OTEL_${name}`, value])),
  );
const ON = { EXPORTER_OTLP_ENDPOINT: 'http://127.0.0.1:4318' };

test.each([
  {},
  { SERVICE_NAME: 'murmur', EXPORTER_OTLP_ENDPOINT: ' ', EXPORTER_OTLP_PROTOCOL: 'grpc' },
  { ...ON, SDK_DISABLED: 'TRUE' },
  { ...ON, TRACES_EXPORTER: 'none', EXPORTER_OTLP_PROTOCOL: 'grpc' },
])('tracing is off with %j', (variables) => expect(read(variables)).toEqual({ warnings: [] }));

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
  [
    { EXPORTER_OTLP_PROTOCOL: 'thrift' },
    { protocol: 'http/protobuf', ...warns('EXPORTER_OTLP_PROTOCOL') },
  ],
  [{ BSP_MAX_QUEUE_SIZE: '100' }, { queueSize: 100, batchSize: 100, warnings: [] }],
  [{ BSP_MAX_QUEUE_SIZE: '-1' }, { queueSize: 2048, ...warns('BSP_MAX_QUEUE_SIZE') }],
  [{ BSP_MAX_EXPORT_BATCH_SIZE: '0' }, { batchSize: 512, ...warns('BSP_MAX_EXPORT_BATCH_SIZE') }],
  [
    { INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT: 'SPAN_ONLY' },
    { capturesContent: true, batchSize: 64 },
  ],
  [{ INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT: 'NO_CONTENT' }, { capturesContent: false }],
])('%j gives %j', (variables, expected) => {
  const { settings, warnings } = read({ ...ON, ...variables });
  expect({ ...settings, warnings }).toMatchObject(expected);
});

test.each([
  [{ EXPORTER_OTLP_PROTOCOL: 'grpc' }, 'OTEL_EXPORTER_OTLP_PROTOCOL is grpc'],
  [{ EXPORTER_OTLP_TRACES_PROTOCOL: 'GRPC' }, 'OTEL_EXPORTER_OTLP_TRACES_PROTOCOL is grpc'],
  [{ TRACES_EXPORTER: 'zipkin' }, "OTEL_TRACES_EXPORTER is 'zipkin'"],
  [{ TRACES_EXPORTER: 'console', EXPORTER_OTLP_ENDPOINT: '' }, "OTEL_TRACES_EXPORTER is 'console'"],
  [{ EXPORTER_OTLP_ENDPOINT: 'http://' }, 'OTEL_EXPORTER_OTLP_ENDPOINT is not an http://'],
  [
    { EXPORTER_OTLP_TRACES_ENDPOINT: 'key@collector:4318', EXPORTER_OTLP_PROTOCOL: 'thrift' },
    'OTEL_EXPORTER_OTLP_TRACES_ENDPOINT is not an http:// or https:// URL.$',
  ],
])('%j turns tracing off, with one warning that names the cause', (variables, cause) => {
  const warnings = [expect.stringMatching(`^Traces are off: ${cause}`)];
  expect(read({ ...ON, ...variables })).toEqual({ warnings });
});
