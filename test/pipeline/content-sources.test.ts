// Whose text is a run's `content`, and whether anything can still refuse it.
import { buildPipeline } from '../../src/pipeline/model/build.js';
import { isShownToUser, viewOf } from '../../src/threads/conversation/audience.js';
import { contentSources } from '../../src/threads/conversation/refusers.js';
import { accepted, define, limits } from './definitions.js';

const schemaOf = (...keys) => ({
  type: 'object',
  properties: Object.fromEntries(keys.map((key) => [key, { type: 'string' }])),
});
const text = (more = {}) => ({ output_schema: schemaOf('content'), ...more });
const gate = (more = {}) => ({ gate: 'approval', output_schema: undefined, ...more });
const step = (id, more = {}) => ({ id, instructions: 'Do it.', output_schema: {}, ...more });
const rows = (steps, more = {}) => ({
  for_each: [1, 2],
  steps,
  instructions: undefined,
  output_schema: undefined,
  ...more,
});
const after = (...requires) => ({ requires });
const holds = (id) => ({ var: `${id}.flag` });
const judge = (id, from, more = {}) => ({
  requires: [from],
  redo: { from, if: holds(id) },
  ...more,
});
const VERIFY = { verify: 'POST https://example.com/check' };
const LIST = { spawns: { for_each: 'list', template: 'each' } };

function build(subtasks, composes) {
  const definition = define(subtasks, composes);
  accepted(definition);
  return buildPipeline(JSON.stringify(definition), limits);
}

const streaming = (subtasks, composes) =>
  contentSources(build(subtasks, composes)).map(({ id, streams }) => (streams ? id : `(${id})`));

test.each([
  [['a.*'], ['a']],
  [['content: a.content'], ['a']],
  [[{ content: 'a.content' }], ['a']],
  [['a.*', 'meta.*', 'other: b.content'], ['a']],
  [['a.*', 'b.x_*'], ['a']],
  [['init.*', 'a.*'], ['a']],
  [
    ['a.*', 'b.*'],
    ['b', 'a'],
  ],
  [['a.*', 'a.*'], ['a']],
  [
    ['a.*', 'content: meta.title'],
    ['(meta)', 'a'],
  ],
  [
    ['a.*', 'open.*'],
    ['(open)', 'a'],
  ],
  [['a.*', 'init.*'], []],
  [['text: a.content'], []],
  [['content: a.*'], []],
  [['cited.*'], []],
  [['each.*'], []],
  [['a.*', 'content: each.content'], []],
  [['a.*', 'content: each[*]'], []],
  [['a.*', 'content: open.list × each.*'], []],
  [['a.*', 'content: flatten([open].list)'], []],
])('the composes %j stream %j', (composes, expected) => {
  const subtasks = {
    a: text(),
    b: text(),
    meta: { output_schema: schemaOf('title') },
    cited: { output_schema: schemaOf('content', 'source') },
    open: LIST,
    each: text(),
  };
  expect(streaming(subtasks, composes)).toEqual(expected);
});

test.each([
  ['a gate before it', true, { g: gate(), b: after('g'), a: text(after('b')) }],
  [
    'a gate that its condition reads',
    true,
    { g: gate(), a: text({ skip_if: { var: 'g.approved' } }) },
  ],
  ['a gate after it', false, { a: text(), b: after('a'), g: gate(after('b')) }],
  ['a gate beside it', false, { a: text(), g: gate() }],
  ['a form after it', false, { a: text(), g: { gate: 'input', ...after('a') } }],
  ['a gate for each element before it', true, { g: gate({ for_each: [1] }), a: text(after('g')) }],
  [
    'a gate among steps before it',
    true,
    { r: rows([step('s'), step('g', gate())]), a: text(after('s')) },
  ],
  [
    'a gate among steps after it',
    false,
    { a: text(), r: rows([step('s'), step('g', gate())], after('a')) },
  ],
  ['a fan-out before it', true, { p: LIST, each: {}, a: text(after('each')) }],
  ['a fan-out after it', true, { a: text(), f: { for_each: [1], ...after('a') } }],
  ['its own verify', false, { a: text(VERIFY) }],
  ["another's verify", true, { a: text(), b: { ...VERIFY, ...after('a') } }],
  ['a judge of it', false, { a: text(), j: judge('j', 'a') }],
  ['a loop around it', false, { b: {}, a: text(after('b')), j: judge('j', 'b', after('a')) }],
  ['a redo of its own', false, { b: {}, a: text(judge('a', 'b')) }],
  ['a loop before it', true, { b: {}, j: judge('j', 'b'), a: text(after('j')) }],
  ['a loop after it', true, { a: text(), b: after('a'), j: judge('j', 'b') }],
  [
    'a loop among steps beside it',
    true,
    { a: text(), r: rows([step('s'), step('j', judge('j', 's'))]) },
  ],
  ['a stop_if before it', true, { b: { stop_if: holds('b') }, a: text(after('b')) }],
  ['its own stop_if', true, { a: text({ stop_if: holds('a') }), b: after('a') }],
  ['a stop_if after it', true, { a: text(), b: { stop_if: holds('b'), ...after('a') } }],
  ['a stop_if beside it', false, { a: text(), b: { stop_if: holds('b') } }],
  [
    "a step's stop_if beside it",
    true,
    { a: text(), r: rows([step('s', { stop_if: holds('s') }), step('t')]) },
  ],
])('with %s, streaming is %s', (_, streams, subtasks) => {
  expect(streaming(subtasks, ['content: a.content'])).toEqual(streams ? ['a'] : []);
});

const UI = { ui: 'a2ui' };
const user = { audience: 'user' };
test.each([
  ['nothing', [true, true], { a: UI }],
  ["the user's gate", [true, true], { a: UI, g: gate({ ...user, ...after('a') }) }],
  ["an operator's gate", [true, false], { a: UI, g: gate(after('a')) }],
  ['verify', [false, false], { a: { ...UI, ...VERIFY } }],
  ['a judge', [false, false], { a: UI, j: judge('j', 'a') }],
  ['a later step', [false, false], { r: rows([step('a', UI), step('j', judge('j', 'a'))]) }],
  [
    'no later step',
    [true, true],
    { r: rows([step('g', gate()), step('a', UI), step('s'), step('j', judge('j', 's'))]) },
  ],
])(
  'a surface that %s can refuse is shown at once to [runner, user]: %j',
  (_, expected, subtasks) => {
    const pipeline = build(subtasks, ['init.*']);
    const atOnce = (caller) => viewOf(caller, pipeline).surfaces.atOnce.includes('a');
    expect([atOnce({}), atOnce({ chat: {} })]).toEqual(expected);
  },
);

test.each([
  ['a list in the definition', true, { g: gate({ for_each: [1] }) }, 'item'],
  ["a list in the run's input", false, { g: gate({ for_each: 'init.list' }) }, 'item'],
  ['an earlier step', true, { r: rows([step('s'), step('g', gate())]) }, 's'],
  [
    "rows made from the run's input",
    false,
    { r: rows([step('s')], { for_each: 'init.list' }), g: gate(after('r')) },
    'r',
  ],
])("a gate's input from %s is shown to a user: %s", (_, expected, subtasks, key) => {
  const pipeline = build(subtasks, ['init.*']);
  expect(isShownToUser(pipeline, pipeline.subtasks.get('g'), key)).toBe(expected);
});
