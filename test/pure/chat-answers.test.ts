import { DEFAULT_LIMITS } from '../../src/base/limits.js';
import { compileSchema } from '../../src/pipeline/schema/compile.js';
import { meaningOf } from '../../src/threads/turns/meaning.js';

const meaning = (answer, asker) => meaningOf(answer, asker, DEFAULT_LIMITS);
const inputGate = (schema) => ({
  gate: { kind: 'input' },
  outputSchema: compileSchema(JSON.stringify(schema), DEFAULT_LIMITS),
});
const fields = (properties, required) => ({ type: 'object', properties, required });
const TEXT = { type: 'string' };

test.each([
  [{ text: ' Yes.\r\n' }, 'approve'],
  [{ text: '\ufeffOK!' }, 'approve'],
  [{ text: 'No' }, 'reject'],
  [{ text: '{"approved": false, "comment": "Later"}' }, 'reject'],
  [{ value: '{"approved":true}' }, 'approve'],
  [{ value: '"{\\"approved\\":false}"' }, 'reject'],
  [{ value: 'false' }, 'reject'],
  [{ approved: true, value: '{"comment":"Fine"}' }, 'approve'],
  [{ approved: false, value: '{"approved":true}' }, 'reject'],
])('%j to an approval means %s', (answer, action) => {
  expect(meaning(answer, 'ask').action).toBe(action);
});

test.each([
  {},
  { text: '' },
  { text: 'yes?' },
  { text: 'no problem' },
  { value: 'null' },
  { value: '{}' },
  { value: '{"comment":"Hm"}' },
  { approved: true, value: '{"approved":false}' },
])('%j decides no approval', (answer) => {
  expect(() => meaning(answer, 'ask')).toThrow('Nothing was decided');
});

test.each([
  [fields({ city: TEXT }), 'Leeds ', '{"city":"Leeds"}'],
  [fields({ city: TEXT, floor: TEXT }, ['city']), 'no', '{"city":"no"}'],
  [fields({ code: TEXT }), '42', '{"code":"42"}'],
  [fields({ n: { type: 'integer' } }), '12345678901234567890', '{"n":12345678901234567890}'],
  [fields({ city: TEXT }, ['city']), '{"town": "Leeds"}', '{"town":"Leeds"}'],
  [fields({ a: TEXT, b: TEXT }), '```json\n{"a": "x"}\n```', '{"a":"x"}'],
  [TEXT, '42', '"42"'],
  [{ type: 'array' }, '[1, 2]', '[1,2]'],
])('an input gate of %j reads %j as %s', (schema, text, payload) => {
  expect(meaning({ text }, inputGate(schema))).toMatchObject({ action: 'submit_input', payload });
});

test('words fill no form of several fields, and JSON may not nest without end', () => {
  const gate = inputGate(fields({ a: TEXT, b: TEXT }, ['a', 'b']));
  expect(() => meaning({ text: 'Leeds' }, gate)).toThrow('JSON that fits its schema');
  expect(() => meaning({ text: '['.repeat(5000) + ']'.repeat(5000) }, gate)).toThrow(
    'nests deeper',
  );
  expect(meaning({ approved: false }, gate).action).toBe('reject');
});
