import { check, register } from './schemas.js';

const ID = '712345678901234567';
const NEXT = '712345678901234568';

test.each([
  [`{const: ${ID}}`, [ID, `${ID}.0`, '7.12345678901234567e17'], [NEXT, `"${ID}"`]],
  [`{type: integer, enum: [1, ${ID}]}`, [ID, '1.0'], [NEXT]],
  [`{const: {a: [${ID}]}}`, [`{"a":[${ID}]}`], [`{"a":[${NEXT}]}`]],
  [`{items: {$ref: '#/$defs/id'}, $defs: {id: {const: ${ID}}}}`, [`[${ID}]`], [`[${ID},${NEXT}]`]],
  [`{additionalProperties: {not: {const: ${ID}}}}`, [`{"a":${NEXT}}`], [`{"a":1,"b":${ID}}`]],
  [`{contains: {const: ${ID}}, unevaluatedItems: false}`, [`[${ID}]`], [`[${ID},${NEXT}]`]],
  [
    `{$schema: 'http://json-schema.org/draft-07/schema#', enum: [${ID}, ${NEXT}]}`,
    [ID, NEXT],
    ['712345678901234569'],
  ],
  [
    '{uniqueItems: true}',
    [`[${ID},${NEXT}]`, `[{"a":${ID}},{"a":${NEXT}}]`],
    [`[${ID},${ID}.0]`, '[1e21,1000000000000000000000]', '[100,1e2]'],
  ],
  ['{const: 100}', ['1e2', '100.0'], ['101']],
  ['{const: 1e21}', ['1000000000000000000000'], ['1000000000000000000001']],
  [`{maximum: ${ID}}`, [ID, '1.5'], [NEXT, '1e999']],
  [`{minimum: ${NEXT}}`, [NEXT], [ID]],
  [`{exclusiveMaximum: ${NEXT}}`, [ID], [NEXT]],
  [`{minimum: ${ID}, exclusiveMinimum: true}`, [NEXT], [ID]],
  ['{maximum: 9007199254740991}', ['9007199254740991'], ['9007199254740993']],
  ['{multipleOf: 2}', [NEXT], [ID]],
  [`{multipleOf: ${ID}}`, ['0', '1424691357802469134'], [NEXT, '0.5']],
  ['{multipleOf: 2.5}', ['712345678901234565', '1e308'], [ID, '9007199254740991']],
  ['{maxLength: 1e20}', ['"a"'], []],
])('%s', (schema, good, bad) => {
  const { errors, passes } = register(schema);
  expect(errors).toEqual([]);
  expect(good.filter((value) => !passes(value))).toEqual([]);
  expect(bad.filter(passes)).toEqual([]);
});

test.each([
  [`{"const":${ID}}`, `must be ${ID}`],
  [`{"enum":[[${ID}],${NEXT}]}`, `must be [${ID}] or ${NEXT}`],
  [`{"minimum":${ID}}`, `must be >= ${ID}`],
  [`{"multipleOf":${ID}}`, `must be a multiple of ${ID}`],
  ['{"minimum":1e300}', 'must be >= 1e+300'],
])('the error of %s has the number as written', (schema, message) => {
  expect(check(schema, 1)).toEqual([`: ${message}`]);
});
