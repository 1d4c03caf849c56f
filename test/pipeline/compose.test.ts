import { compose, composePlaces } from '../../src/pipeline/run/compose.js';
import { accepted, define, limits, outputsOf, times } from './definitions.js';

const subtasks = {
  s: { spawns: { for_each: 'list', template: 't' } },
  t: { spawns: { for_each: 'parts', template: 'u' } },
  u: {},
  p: {},
};
const outputs = outputsOf({
  s: '{"list":[{"id":1,"v":"mine"},"scalar",{"id":3}],"tags":["a",["b"]]}',
  t: {
    0: '{"v":0,"parts":[{"n":1},{"n":2}]}',
    1: '{"tags":[ ],"v":1}',
    2: '{"parts":[{"n":3}],"tags":["c"]}',
  },
  u: { '0.0': '{"ok":1}', '0.1': '{}', '2.0': '{"ok":3}' },
  p: '{"2":1.10,"1":null,"a_x":1,"ab":2,"__proto__":3,"tags":"no"}',
});
const pipelineOf = (rules: unknown[]) => accepted(define(subtasks, rules)).pipeline;

test.each<[unknown[], string]>([
  [['p.*'], '{"2":1.10,"1":null,"a_x":1,"ab":2,"__proto__":3,"tags":"no"}'],
  [['p.a_*'], '{"a_x":1}'],
  [['k: p.1', 'gone: p.gone', 'own: p.constructor'], '{"k":null}'],
  [[{ k: 'p.ab' }, 'k:p.a_x', 'k: p.gone'], '{"k":1}'],
  [['k: u.*', 'v: t.v'], '{"k":{"ok":1},"v":0}'],
  [['k: u[*]'], '{"k":[{"ok":1},{},{"ok":3}]}'],
  [['k: flatten([t, p, s].tags)'], '{"k":["c","a",["b"]]}'],
  [
    ['k: s.list × t.*'],
    '{"k":[{"v":"mine","parts":[{"n":1},{"n":2}],"id":1},{"tags":[ ],"v":1},{"parts":[{"n":3}],"tags":["c"],"id":3}]}',
  ],
  [['k: t.parts x u.*'], '{"k":[{"ok":1,"n":1},{"n":2},{"ok":3,"n":3}]}'],
  [['k: s.gone × t.*', 'l: flatten([s].gone)'], '{"k":[],"l":[]}'],
])('%j', (rules, output) => {
  expect(compose(pipelineOf(rules), outputs, limits)).toBe(output);
});

test('a template with no tasks gives empty lists and no fields', () => {
  const pipeline = pipelineOf(['all: t[*]', 'one: t.*', 't.*', 'zip: s.list × t.*']);
  expect([...new Set(composePlaces(pipeline).map(([id]) => id))]).toEqual(['t', 's']);
  expect(compose(pipeline, outputsOf({ s: '{}', t: {} }), limits)).toBe('{"all":[],"zip":[]}');
});

test('an output is refused before it grows past the limit', () => {
  const pipeline = pipelineOf(times(2000, (at) => `k${at}: p.*`));
  const large = outputsOf({ p: JSON.stringify('x'.repeat(1_000_000)) });
  expect(() => compose(pipeline, large, limits)).toThrow('MURMUR_MAX_COMPOSED_BYTES');
});
