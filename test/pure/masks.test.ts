import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { hideCredentials } from '../../src/base/credentials.js';
import { createMask } from '../../src/redaction/mask.js';
import { applyTags } from '../../src/redaction/tags.js';
import { newClaimToken } from '../../src/work/claims.js';

const X = '[redacted]';
const hiding = (...values) => createMask(JSON.stringify(values));

/** The mask of a run with this input. A path that ends in `!` is dropped. */
function tagged(input, ...paths) {
  const tags = paths.map((path) => ({
    path: `$.input.${path.replace(/!$/, '')}`,
    classification: 'pii',
    redaction: path.endsWith('!') ? 'drop' : 'mask',
  }));
  const marks = new Set();
  const documents = { input: JSON.stringify(input), metadata: '{}' };
  return hiding(...applyTags(documents, tags, true, marks).values, ...marks);
}

test.each([
  ['737', 'The code is 737.', `The code is ${X}.`],
  ['737', 'cvv=737&cvv_737 (737) -737', `cvv=${X}&cvv_${X} (${X}) -${X}`],
  ['737', String.raw`{"a":"b\n737"} b%20737`, String.raw`{"a":"b\n${X}"} b%20${X}`],
  ['737', '验证码是737。', `验证码是${X}。`],
  ['737', '[12,737] 4111111111111111,737', `[12,${X}] 4111111111111111,${X}`],
  ['737', '1737 7370 0.737 737.5 12,737 737,000 B737 737th', undefined],
  ['2000', '12000 20000 2000.5 1.2000', undefined],
  ['2000', '2000.00 or USD2000', `${X} or USD${X}`],
  ['12.5', '112.5 12.55 12.50', `112.5 12.55 ${X}`],
  ['Ann', "Ann's Annual plan, Joanna", `${X}'s Annual plan, Joanna`],
  ['id', 'user_id idle', undefined],
  ['Zoë', 'Zoë and Zoëlle', `${X} and Zoëlle`],
  ['王伟', '请联系王伟先生', `请联系${X}先生`],
  ['-', 'a - b', undefined],
  ['hunter2', 'xhunter2x', `x${X}x`],
  ['a/b@c.de', '/a~1b@c.de ?to=a%2Fb%40c.de', `/${X} ?to=${X}`],
  ['Müller', String.raw`"M\u00fcller"`, `"${X}"`],
  ['a long tagged value', "'a long tagg…' is unknown", `'${X}…' is unknown`],
  ['a long tagged value', 'a long tag', undefined],
  ['acted', `${X} acted`, `${X} ${X}`],
])('with %j hidden, %j', (value, text, shown = text) => {
  expect(hiding(value).text(text)).toBe(shown);
});

test('a number in JSON is hidden whole or not at all', () => {
  const mask = hiding('2000', '712345678901234567');
  expect(mask.json('[2000,2000.0,2e3,712345678901234567]')).toBe(JSON.stringify([X, X, X, X]));
  const others = '[12000,20001,2000.5,-2000,1.2000,712345678901234568,"12000"]';
  expect(mask.json(others)).toBe(others);
});

test('a cut never leaves part of a value', () => {
  const value = 'k9'.repeat(2500);
  expect(hiding(value).cutOutside(`Key: ${value}`, 4096)).toBe(`Key: ${X}`);
  expect(hiding(value).cutOutside(`${value} and more`, 5004)).toBe(`${value} and`);
  // As 0.1.0 stored the reason of a blocked attempt.
  expect(hiding(value).text(`Key: ${value}`.slice(0, 4096))).toBe(`Key: ${X}`);
});

test('thousands of values that begin alike do not hide the text around them', () => {
  const mails = Array.from({ length: 5000 }, (_, at) => `user${at}@example.com`);
  const shown = hiding(...mails).json(JSON.stringify(mails.map((mail) => `user: ${mail}`)));
  expect(new Set(JSON.parse(shown))).toEqual(new Set([`user: ${X}`]));
});

describe('a tagged field that is repeated', () => {
  const input = {
    patient: { smoker: true, donor: null, allergies: [], ssn: '078-05-1120', ward: 'east' },
    conditions: { asthma: 'mild' },
    owed: { 'ann@example.com': 120 },
    answers: [true, false],
  };
  const paths = ['smoker', 'donor', 'allergies', 'ssn!'].map((key) => `patient.${key}`);
  const mask = tagged(input, ...paths, 'conditions', 'owed', 'answers[*]');

  test.each([
    [
      { copy: input.patient },
      { copy: { smoker: X, donor: X, allergies: X, ward: 'east' } }, //
    ],
    // Whichever it is, or the mask would tell.
    [[{ smoker: false }], [{ smoker: X }]],
    [{ answers: [false] }, { answers: [X] }],
    [{ renamed: input.conditions }, { renamed: X }],
    [{ conditions: { asthma: 'mild', checked: 1 } }, { conditions: X }],
    [{ note: 'Ask ann@example.com.' }, { note: `Ask ${X}.` }],
    [{ ssn: '078-05-1120' }, {}],
    [
      { a: 1, ssn: 'It is 078-05-1120', b: { c: 2, ssn: '078-05-1120' } },
      { a: 1, ssn: `It is ${X}`, b: { c: 2 } },
    ],
    [{ ssn: 'unknown', urgent: true, conditions: { delivery: 'fast' } }, undefined],
  ])('%j', (value, shown = value) => {
    expect(mask.json(JSON.stringify(value))).toBe(JSON.stringify(shown));
    expect(JSON.parse(mask.json(JSON.stringify(value, null, 1)))).toEqual(shown);
  });

  test('is hidden in prose too', () => {
    const quoted = JSON.stringify({ smoker: true, ssn: '078-05-1120', c: input.conditions });
    expect(mask.text(`Got {"cut ${quoted}`)).toContain(`"smoker":${X}`);
    expect(mask.text(`Got ${quoted}; {'smoker': True}, donor=null, urgent: true`)).toBe(
      `Got {"smoker":${X},${X},"c":${X}}; {'smoker': ${X}}, donor=${X}, urgent: true`,
    );
  });
});

test('whatever is tagged and whatever is written, masked JSON is JSON', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(true, null, '', 1, 'a', '"', '\\', '\0flag a', '{"a":', '{"a":true}}', ','),
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom('a', 'b', 'c"'), tie('value')),
    ),
  }));
  const check = (a, b, written, spaces) => {
    const text = JSON.stringify({ a, written, last: { b, a } }, null, spaces);
    expect(JSON.parse(tagged({ a, b }, 'a!', 'b').json(text))).not.toHaveProperty('a');
  };
  fc.assert(fc.property(value, value, value, fc.nat(1), check), { seed: 4, numRuns: 1000 });
});

describe('credentials', () => {
  test.each([
    'c_reactive_protein_level',
    'c_compiler_warnings_flag',
    'c_REACTIVE_PROTEIN_META',
    'c_REACTIVE_PROTEIN_META1',
    'c_reactiveProteinReading',
    'c_drive-cleanup-2024-log',
    'c_Reactive_Protein_Aging',
    'timestamp_of_the_last_successful_synchronisation_with_the_remote_server',
    'temp_agent_assigned_to_the_night_shift_of_the_eastern_warehouse',
    'tmp_upload_3f2a9c1e-7b4d-4e8a-9c21-5d6f7a8b9c0d_thumbnail',
  ])('%s is none', (name) => {
    expect(hideCredentials(`See ${name}.`)).toBe(`See ${name}.`);
  });

  test('claims and tokens are hidden, those that 0.1.0 made too', () => {
    const made = Array.from({ length: 10_000 }, (_, seed) => {
      const bytes = createHash('sha256').update(String(seed)).digest();
      const [short, long] = [16, 32].map((size) => bytes.toString('base64url', 0, size));
      return [newClaimToken(), `c_${short}`, `mp_agent_${long}`];
    });
    expect(made.flat().filter((it) => hideCredentials(`(${it})`) !== `(${X})`)).toEqual([]);
  });

  test('a tagged value inside a claim does not keep the rest of it from being hidden', () => {
    expect(hiding('7').text('c_aB3-7-xYzQ9kLm2NpRsT4w')).toBe(X);
  });
});

test('a text of millions of lines, which fits in an input, is masked like any other', () => {
  const input = { guest: { pin: '4321', smoker: true }, log: `${'\n'.repeat(4e6)}4321` };
  const shown = JSON.parse(tagged(input, 'guest').json(JSON.stringify(input)));
  expect([shown.guest, shown.log.length, shown.log.trim()]).toEqual([X, 4e6 + X.length, X]);
});
