import { foreignSource } from '../../src/gateway/mcp/origin.js';

// Tests listen on loopback only, so the rules for other binds are checked here.
test.each([
  [true, { host: 'gateway.internal:8080' }],
  [true, { host: 'gateway.internal:8080', origin: 'https://murmur.example' }],
  [true, { host: 'localhost:8080', origin: 'http://localhost:6274' }],
  [false, { host: 'murmur.example', origin: 'http://localhost:6274' }],
  [false, { host: 'foreign.example', origin: 'http://foreign.example' }],
])('bound to every address, %s that we serve %j', (served, headers) => {
  const refusal = foreignSource(headers, { host: '0.0.0.0', publicUrl: 'https://murmur.example/' });
  expect(refusal === undefined).toBe(served);
});
