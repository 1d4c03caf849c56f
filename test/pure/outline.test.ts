import { ALL, outline } from '../../src/cli/runs/outline.js';
import { shellWord } from '../../src/base/terminal.js';

test.each([
  ['{"a":"plain text","n":12345678901234567890}', ['a: plain text', 'n: 12345678901234567890']],
  ['{"a":{"b":[1,{"c":null}]}}', ['a:', '  b:', '    - 1', '    -', '      c: null']],
  ['{"a":{},"b":[],"c":""}', ['a: {}', 'b: []', 'c: ""']],
  ['{"a":"true","b":"007","c":" x"}', ['a: "true"', 'b: "007"', 'c: " x"']],
  [
    '{"a":"Dear Ann,\\r\\n\\napproved: true"}',
    ['a:', '  | Dear Ann,', '  | ', '  | approved: true'],
  ],
  ['{"a: b":1,"":2,"größe":3}', ['"a: b": 1', '"": 2', 'größe: 3']],
  ['"an element"', ['input: an element']],
  ['{}', []],
])('%s as an outline', (json, lines) => {
  expect(outline(undefined, json, ALL)).toEqual({
    lines: lines.map((line) => `  ${line}`),
    isCut: false,
  });
});

test.each([
  ['[1,2,3]', ['  x:', '    - 1', '    - 2', '  …']],
  [`"a${'😀'.repeat(50)}"`, [`  x: a${'😀'.repeat(12)}…`]],
  [`"${'😀'.repeat(50)}"`, [`  x: ${'😀'.repeat(12)}…`]],
])('an outline says where its room ran out', (json, lines) => {
  expect(outline('x', json, { lines: 3, characters: 30 })).toEqual({ lines, isCut: true });
});

test("a run's own id is one word in a command that is printed", () => {
  expect(['r_0a', "it's $(a)"].map(shellWord)).toEqual(['r_0a', `'it'\\''s $(a)'`]);
});
