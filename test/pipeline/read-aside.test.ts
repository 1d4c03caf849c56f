import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { readDefinitionAside } from '../../src/pipeline/read/aside.js';
import { accepted, define, limits, read, refuseUrl } from './definitions.js';

// The thread runs the built code.
beforeAll(
  () => void execFileSync(process.execPath, [join(__dirname, '../../scripts/build.mjs')]),
  180_000,
);

const large = (more = {}) =>
  JSON.stringify(define({ a: { instructions: 'Read on. '.repeat(10_000), ...more } }));

test('a large definition is read while other work goes on', async () => {
  let turned = false;
  setImmediate(() => (turned = true));
  const reading = await readDefinitionAside(Buffer.from(large()), { limits, refuseUrl });
  expect(turned).toBe(true);
  expect(reading).toMatchObject({
    definition: accepted(large()).definition,
    pipeline: { id: 'sample' },
  });
});

test('its refused URLs are reported with its other faults', async () => {
  const subcommands = [{ name: 'x', endpoint: 'POST http://app.example.com/' }];
  const source = large({ requires: ['gone'], subcommands });
  const reading = await readDefinitionAside(source, { limits, refuseUrl });
  expect(reading).toEqual(read(source));
  expect(reading).toMatchObject({ errors: [{}, { message: 'scheme_not_https' }] });
});

test('one that takes too long is refused, naming the setting', async () => {
  const source = `[${Array(300_000).fill(1)}]`;
  const options = { limits: { ...limits, validationMs: 1 }, refuseUrl };
  expect(await readDefinitionAside(source, options)).toMatchObject({
    errors: [{ message: expect.stringContaining('MURMUR_MAX_VALIDATION_MS') }],
  });
});
