import fc from 'fast-check';
import { OverBudget } from '../../src/base/budget.js';
import { parseExact } from '../../src/base/exact-numbers.js';
import { buildKit } from '../../src/pipeline/model/kit.js';
import { compileMatcher } from '../../src/pipeline/model/matcher.js';
import { isHidden, judge } from '../../src/work/rules/permissions.js';

function verdict(all, args = '{}', name = 'pay', left = Infinity) {
  const permissions = all.flatMap((permissions) => buildKit({ permissions }).permissions);
  return judge(permissions, name, () => parseExact(args), { left }).behavior;
}

const rule = (behavior, tool = 'pay', args?) => ({ tool, args, behavior });

test.each([
  ['pay', 'pay', true],
  ['pay', 'payout', false],
  ['pay', 'pay\n', false],
  ['pay', 'Pay', false],
  ['', '', true],
  ['', 'a', false],
  ['rm *', 'rm a/b\n-rf', true],
  ['a.c', 'abc', false],
  ['a?c', 'a🐝c', true],
  ['ab*ba', 'aba', false],
  ['2\\*3', '2x3', false],
  ['2\\*3', '2*3', true],
  ['C:\\temp', 'C:\\temp', true],
  ['/tmp/*', '/tmp/a', true],
  ['\\/tmp/*/', '/tmp/a/', true],
  ['\\/tmp/*/', 'tmp', false],
  ['/drop/', 'a drop b', true],
  ['/^select/', 'drop;\nselect', false],
  ['/^select 1$/', 'select 1\n', false],
  ['/rm.*-rf/', 'rm\n-rf', true],
  ['/(?i)^drop/', 'DROP', true],
  ['/^(a+)+$/', `${'a'.repeat(99)}!`, false],
  [`${'*a'.repeat(30)}*b`, 'a'.repeat(99), false],
])('the pattern %j on %j is %s', (pattern, text, matches) => {
  expect(compileMatcher(pattern)(text)).toBe(matches);
});

test('a glob matches what the plain regular expression for it does', () => {
  const of = (...chars) => fc.string({ unit: fc.constantFrom(...chars), maxLength: 7 });
  const agree = (glob, text) => {
    const plain = new RegExp(`^${glob.replaceAll('?', '.').replaceAll('*', '.*')}$`, 'su');
    expect(compileMatcher(glob)(text)).toBe(plain.test(text));
  };
  const property = fc.property(of('a', '🐝', '*', '?'), of('a', '🐝', '\n'), agree);
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test.each([
  [[{}], 'allow'],
  [[{ default: 'ask', rules: [rule('deny', 'other')] }], 'ask'],
  [[{ default: 'deny', rules: [rule('allow')] }], 'allow'],
  [[{ rules: [rule('allow', '*'), rule('ask')] }], 'ask'],
  [[{ rules: [rule('ask'), rule('deny', '*'), rule('allow')] }], 'deny'],
  [[{ rules: [rule('allow')] }, { default: 'deny' }], 'deny'],
  [[{ default: 'ask' }, { rules: [rule('allow')] }], 'ask'],
])('%j gives %s', (all, behavior) => expect(verdict(all)).toBe(behavior));

test.each([
  // A pattern, args, and whether it matches them in a deny rule and in an allow rule.
  [{ to: 'ann' }, '{"to":"ann"}', true, true],
  [{ to: 'ann' }, '{"\\u0074o":"\\u0061nn"}', true, true],
  [{ to: '*' }, '{}', false, false],
  [{ to: '*' }, '{"to":[]}', false, false],
  [{ to: 'ann', sum: 5 }, '{"to":"ann","sum":6}', false, false],
  [{ to: 'ann' }, '{"to":["ann",["ann"]]}', true, true],
  [{ to: 'ann' }, '{"to":["bob",["ann"]]}', true, false],
  [{ to: 'ann' }, '{"to":{"$eq":"ann"}}', true, false],
  [{ to: 'ann' }, '{"TO":"ann"}', true, false],
  [{ to: 'ann' }, '{"to":"ann","To":"bob"}', true, false],
  [{ sum: 100 }, '{"sum":[1e2,100.0,0.1E+3,"100"]}', true, true],
  [{ sum: '0.5' }, '{"sum":[0.50,5e-1]}', true, true],
  [{ sum: 0 }, '{"sum":-0}', true, true],
  [{ id: '9007199254740993' }, '{"id":9007199254740993}', true, true],
  [{ id: '9007199254740993' }, '{"id":9007199254740992}', false, false],
  [{ force: true }, '{"force":true}', true, true],
  [{ 'a.b': 'x' }, '{"a.b":"x"}', true, true],
  [{ 'a.b': 'x' }, '{"a.b":"x","a":{"b":"y"}}', true, false],
  [{ 'a.b': 'x' }, '{"a":[{"b":"x"},{"b":"y"}]}', true, false],
  [{ 'a.*.b': 'x' }, '{"a":[{"b":"x"},{"b":"x"}]}', true, true],
  [{ 'a.*.b': 'x' }, '{"a":[{"b":"x"},{}]}', true, false],
  [{ 'a.*': 'x' }, '{"a":{"k":"x"}}', true, true],
  [{ 'a.*': 'x' }, '{"a":"x"}', true, false],
  [{ 'a.*.b': 'x' }, '{"a":{"b":"x"}}', true, false],
  [{ 'a.*.b': 'x' }, '{"a":[{"b":"y"}],"a.0.b":"x"}', true, false],
  [{ 'a.1': 'x' }, '{"a":["y","x"]}', true, true],
  [{ 'a.length': '*' }, '{"a":["y"]}', false, false],
  [{ to: 'ann' }, '{"__proto__":{"to":"ann"}}', false, false],
  [{ '__proto__.to': '*' }, '{"__proto__":{"to":1e30}}', true, true],
  [{ 'constructor.name': '*' }, '{}', false, false],
])('%j on %s', (pattern, args, denies, allows) => {
  expect([
    verdict([{ rules: [rule('deny', 'pay', pattern)] }], args) === 'deny',
    verdict([{ default: 'deny', rules: [rule('allow', 'pay', pattern)] }], args) === 'allow',
  ]).toEqual([denies, allows]);
});

test.each([
  ['*a?b*', JSON.stringify('a'.repeat(500_000))],
  ['/a.b/', JSON.stringify('a'.repeat(500_000))],
  ['b', JSON.stringify(Array(100_000).fill(0))],
])('matching %s against a large value is paid for', (to, value) => {
  const all = [{ rules: [rule('deny', 'pay', { to })] }];
  expect(() => verdict(all, `{"to":${value}}`, 'pay', 1_000_000)).toThrow(OverBudget);
  expect(verdict(all, `{"note":${value}}`, 'pay', 1_000_000)).toBe('allow');
});

test.each([
  [{ rules: [rule('deny', 'p*')] }, true],
  [{ rules: [rule('deny', 'pay', { to: '*' })] }, false],
  [{ default: 'deny', rules: [rule('allow', 'other'), rule('deny', 'pay', { to: 'a' })] }, true],
  [{ default: 'deny', rules: [rule('ask', 'pay', { to: 'ann' })] }, false],
])('%j hides the tool: %s', (permissions, hidden) => {
  expect(isHidden([buildKit({}), buildKit({ permissions })], 'pay')).toBe(hidden);
});
