import {
  joinInput,
  ownInput,
  parentInput,
  sharedInput,
  sourcesOf,
  spawnedElements,
} from '../../src/pipeline/run/inputs.js';
import {
  checkPriorOutputs,
  prefilledOutput,
  readPriorOutputs,
} from '../../src/pipeline/run/prefill.js';
import { accepted, define, lines, outputsOf, times } from './definitions.js';

const INIT = '{"2":1,"1":12345678901234567890,"__proto__":0,"a":"init"}';
const A = '{"list":[{"x/y":5},7],"note":null}';
const outputs = outputsOf({ a: A, b: { 0: '1', 1: '{}' }, c: '"c"' });

function withSubtasks(changes: Record<string, object>, bind_as?: string, limits = {}) {
  const a = { spawns: { for_each: 'list', template: 'b', bind_as } };
  const { pipeline } = accepted(define({ a, b: {}, c: {}, d: {}, ...changes }), limits);
  return { pipeline, get: (id: string) => pipeline.subtasks.get(id)! };
}

describe('a plain subtask', () => {
  const inputOf = (d: object, init = '{}', limits = {}) => {
    const { pipeline, get } = withSubtasks({ d }, undefined, limits);
    return sharedInput(pipeline, get('d'), init, outputs).join('');
  };

  test('gets the initial input as it came, and a dependency wins a clash', () => {
    expect(inputOf({}, INIT)).toBe(INIT);
    expect(inputOf({ requires: ['a'] }, INIT)).toBe(INIT.replace('"init"', A));
  });

  test.each([
    [{ requires: ['b'] }, '{"b":[1,{}]}'],
    [{ skip_if: { var: 'c' } }, '{"c":"c"}'],
    [{ requires: ['a'], inputs: [{ from: 'a', path: '/note' }] }, '{"a":null}'],
    [{ inputs: [{ from: 'a', path: '/list/0/x~1y', as: 'n' }] }, '{"n":5}'],
    [{ inputs: [{ from: 'b', path: '/0' }] }, '{"b":1}'],
    [
      { inputs: ['/gone/x', '/list/length', '/list/01'].map((path) => ({ from: 'a', path })) },
      '{}',
    ],
    [{ inputs: [{ from: 'init' }] }, '{"init":{}}'],
  ])('with %j gets %s', (d, input) => {
    expect(inputOf(d)).toBe(input);
  });

  test('cannot multiply an output past the limit', () => {
    const inputs = times(50, (at) => ({ from: 'a', as: `k${at}` }));
    expect(() => inputOf({ inputs }, '{}', { composedBytes: 1000 })).toThrow('MAX_COMPOSED_BYTES');
  });
});

describe('a spawned task', () => {
  const inputOf = (b: object, bindAs?: string) => {
    const { pipeline, get } = withSubtasks({ b }, bindAs);
    const template = get('b');
    expect(sourcesOf(template)).not.toContain('a');
    const shared = sharedInput(pipeline, template, '{"k":1}', outputs)?.join('');
    return joinInput([shared, parentInput(template, A), ownInput(template, '7')]);
  };

  test.each([
    [{ inputs: [{ from: 'a' }], requires: ['c'] }, undefined, '7'],
    [{ inputs: [{ from: 'a' }] }, 'n', '{"n":7}'],
    [{ requires: ['a', 'c'] }, 'n', '{"c":"c","n":7}'],
    [{ inputs: [{ from: 'a', path: '/note' }] }, 'n', '{"a":null,"n":7}'],
    [
      {
        inputs: [
          { from: 'init', path: '/k', as: 'k' },
          { from: 'c', as: 'n' },
        ],
      },
      'n',
      '{"k":1,"n":7}',
    ],
  ])('with %j, bound as %s, gets %s', (b, bindAs, input) => {
    expect(inputOf(b, bindAs)).toBe(input);
  });
});

test('for_each takes an array, or nothing', () => {
  const { get } = withSubtasks({});
  expect(spawnedElements(get('a'), A)).toEqual({ elements: ['{"x/y":5}', '7'] });
  for (const output of ['{}', '{"list":null}', '{"list":[ ]}', '3']) {
    expect(spawnedElements(get('a'), output)).toEqual({ elements: [] });
  }
  expect(spawnedElements(get('c'), A)).toEqual({ elements: [] });
  expect(spawnedElements(get('a'), '{"list":"ab"}')).toMatchObject({
    problem: { pointer: '/list' },
  });
});

describe('prior outputs', () => {
  const { pipeline, get } = withSubtasks({ b: { output_schema: { type: 'number' } } });

  test('are checked by name, schema and for_each', () => {
    const prior = { z: 1, 'c[k=1]': 1, 'b[k]': 1, 'b[url=/x]': 'no', a: { list: 1 }, b: 1 };
    expect(lines(checkPriorOutputs(pipeline, JSON.stringify(prior)))).toEqual([
      "/z: unknown subtask 'z'",
      expect.stringContaining("/c[k=1]: 'c' is not a template"),
      expect.stringContaining('/b[k]: must be named by'),
      '/b[url=~1x]: must be number',
      expect.stringContaining('/a/list: must be an array'),
    ]);
    expect(checkPriorOutputs(pipeline, '[]')).toHaveLength(1);
  });

  test('a selector beats the bare id, and a later selector an earlier', () => {
    const prior = readPriorOutputs('{"b[k=a=]]":1,"b[n=5]":2,"b":3,"c":4}');
    const lookup = (element) => prefilledOutput(prior, get('b'), element);
    const elements = ['{"k":"a=]"}', '{"n":5}', '{"n":"5","k":"a=]"}', '{"n":6}', '5'];
    expect(elements.map((element) => lookup(element))).toEqual(['1', '2', '2', '3', '3']);
    expect(prefilledOutput(readPriorOutputs('{"c":null}'), get('c'))).toBe('null');
    expect(prefilledOutput(readPriorOutputs(null), get('c'))).toBeUndefined();
  });

  test.each([
    ['712345678901234567', '1'],
    ['"712345678901234567"', '1'],
    ['7.12345678901234567e17', '1'],
    ['712345678901234567.0', '1'],
    ['712345678901234568', undefined],
    // The double that is nearest to both.
    ['712345678901234600', undefined],
  ])('a selector of a long integer gives the id %s the output %s', (id, output) => {
    const prior = readPriorOutputs('{"b[id=712345678901234567]":1}');
    expect(prefilledOutput(prior, get('b'), `{"id":${id}}`)).toBe(output);
  });
});
