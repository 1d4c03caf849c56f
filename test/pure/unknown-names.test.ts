import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { warnOfUnknownNames } from '../../src/gateway/unknown-names.js';
import { InputStart } from '../../src/gateway/v1/start-schemas.js';

/** On a real reply, which refuses a header that HTTP does not allow. */
function warningsFor(...bodies: unknown[]): string[] {
  const res = new ServerResponse(new IncomingMessage(new Socket()));
  for (const body of bodies) warnOfUnknownNames(res, 'field', InputStart, body);
  return res.getHeader('warning') ?? [];
}

test.each([
  [{ input: { a: 1 }, plan: { b: 1 }, metadata: { c: 1 }, sensitivity_tags: null }, []],
  [[{ a: 1 }], []],
  ['text', []],
  [{ sensitivity_tags: { a: 1 } }, []],
  [{ pipeline: 'x' }, ["'pipeline' is ignored; did you mean 'pipeline_id'?"]],
  [{ colour: 1 }, ["'colour' is ignored."]],
  [{ constructor: 1 }, ["'constructor' is ignored."]],
  [JSON.parse('{"__proto__": {"a": 1}}'), ["'__proto__' is ignored."]],
  [
    { sensitivity_tags: [{ redacton: 1 }, null, { redacton: 2 }] },
    ["'sensitivity_tags[].redacton' is ignored; did you mean 'redaction'?"],
  ],
  [{ '\0\x1b\x7f\\"\'%\ud800': 1 }, ["'%00%1B%7F%5C%22%27%25%EF%BF%BD' is ignored."]],
  [{ ['x'.repeat(100_000)]: 1 }, [`'${'x'.repeat(80)}...' is ignored.`]],
])('body %# gets its warnings', (body, expected) => {
  expect(warningsFor(body)).toEqual(expected.map((text) => `299 - "Unknown field ${text}"`));
});

test('however many names there are, and however long, the header stays under 2 KB', () => {
  const names = Array.from({ length: 10_000 }, (_, at) => [`${at}${'😀'.repeat(50)}`, 1]);
  const body = Object.fromEntries(names);
  const warnings = warningsFor({ sensitivity_tags: [body] }, body);
  expect(warnings).toHaveLength(9);
  expect(warnings.at(-1)).toContain('More unknown names');
  expect(warnings.join(', ').length).toBeLessThan(2048);
});
