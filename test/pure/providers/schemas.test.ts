import { Ajv } from 'ajv';
import { loosen } from '../../../src/agents/providers/loosen.js';
import { rootRules } from '../../support/scripted-model/rules.js';

const text = { type: 'string' };

/** As the loop wraps a task's output schema. */
function asResult(schema) {
  const loosened = loosen(
    JSON.stringify({ properties: { result: { $id: 'urn:inner', ...schema } } }),
  );
  expect([...rootRules(loosened, 'the tool')]).toEqual([]);
  return loosened.properties.result;
}

test.each([
  [
    'an array gets items',
    { type: 'array', maxItems: 3 },
    { type: 'array', maxItems: 3, items: {} },
  ],
  ['oneOf becomes anyOf', { oneOf: [text, { const: 1 }] }, { anyOf: [text, { enum: [1] }] }],
  [
    'what is left out is told',
    { ...text, description: 'A link', format: 'uri', pattern: '^h' },
    { ...text, description: 'A link\nformat: "uri"\npattern: "^h"' },
  ],
  ['a mixed list is told', { enum: ['a', null] }, { description: 'enum: ["a",null]' }],
  [
    'references are put in place',
    {
      $defs: { a: { $anchor: 'a', ...text } },
      properties: { x: { $ref: '#/$defs/a' }, y: { $ref: '#a' }, z: { $ref: '#/properties/x' } },
    },
    { properties: { x: text, y: text, z: text } },
  ],
  [
    'recursion is told',
    { properties: { next: { $ref: '#' } } },
    { properties: { next: { description: 'nests again as: "#"' } } },
  ],
  [
    'allOf is merged',
    {
      allOf: [
        { properties: { a: text }, required: ['a'] },
        { properties: { a: { minLength: 1 }, b: true }, required: ['b', 'c'] },
      ],
    },
    {
      properties: { a: { ...text, minLength: 1 }, b: {} },
      required: ['a', 'b'],
      description: 'also required: ["c"]',
    },
  ],
])('%s', (_, schema, loosened) => {
  expect(asResult(schema)).toEqual(loosened);
});

test('a long number is told, and not rounded', () => {
  const { properties } = loosen('{"properties":{"id":{"const":12345678901234567891}}}');
  expect(properties.id).toEqual({ description: 'enum: [12345678901234567891]' });
});

test.each([
  [{}, { any: 1 }],
  [
    { oneOf: [{ properties: { a: text }, required: ['a'] }, { properties: { b: text } }] },
    { b: 'x' },
  ],
  [{ $ref: '#/$defs/a', $defs: { a: { properties: { a: text }, not: { required: ['b'] } } } }, {}],
  [{ properties: { 'a b': text }, required: ['a b'], additionalProperties: false }, { 'a b': 'x' }],
  [{ patternProperties: { '^x': text }, additionalProperties: false }, { x1: 'x' }],
  [{ properties: { pair: { type: 'array', prefixItems: [text], items: false } } }, { pair: ['x'] }],
  [{ properties: { a: { ...text, nullable: true } } }, { a: null }],
  [
    {
      $schema: 'http://json-schema.org/draft-07/schema#',
      properties: { a: text, b: { $ref: '#/properties/a', maxLength: 1 } },
    },
    { b: 'long' },
  ],
  [
    { properties: { a: { prefixItems: [text], allOf: [{ items: { minimum: 1 } }] } } },
    { a: ['x', 1] },
  ],
])('%j is fit to send, and still accepts %j', (schema, value) => {
  const loosened = loosen(JSON.stringify(schema));
  expect([...rootRules(loosened, 'the tool')]).toEqual([]);
  expect(new Ajv({ strict: false }).validate(loosened, value)).toBe(true);
});

test('references that double at each step do not make it large', () => {
  const $defs = Object.fromEntries(
    Array.from({ length: 40 }, (_, at) => {
      const next = at < 39 ? { $ref: `#/$defs/d${at + 1}` } : text;
      return [`d${at}`, { properties: { left: next, right: next } }];
    }),
  );
  expect(JSON.stringify(asResult({ $defs, $ref: '#/$defs/d0' })).length).toBeLessThan(50_000);
});
