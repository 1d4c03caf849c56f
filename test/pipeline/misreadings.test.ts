import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { accepted, define, refused } from './definitions.js';

/** The lines stand in a subtask, from line 12 on. */
const withLines = (text: string) => `id: sample
initial_input:
  properties:
    ticket: { type: object }
    zip: { type: string }
    total: { type: number }
    urgent: { type: boolean }
final_output: { composes: [only.*] }
subtasks:
  - id: only
    output_schema: {}
    ${text.replaceAll('\n', '\n    ')}
${/^instructions/m.test(text) ? '' : '    instructions: Go.\n'}`;

const warningsOf = (text: string) =>
  accepted(withLines(text)).warnings.map(({ message }) => message);
const skipIf = (condition: string) => `skip_if: ${condition}`;
const call = (more: string) =>
  `subcommands:\n  - name: find\n    ${more.replaceAll('\n', '\n    ')}`;

test('text that a comment cuts short is told at the #', () => {
  const source = withLines('instructions: Summarise ticket #42 and never name the customer.');
  expect(accepted(source).warnings).toEqual([
    {
      pointer: '/subtasks/0/instructions',
      message: expect.stringMatching(/'#42 and never name the customer\.' for a comment.*quotes/),
      line: 12,
      column: 36,
    },
  ]);
});

test.each([
  ['instructions: Post it. #general is the channel.', "'#general is the channel.'"],
  ['instructions: Summarise ticket # 42', "'# 42'"],
  ['instructions: Count the # of tickets', "'# of tickets'"],
  ['instructions: Begin each heading with # and a space', "'# and a space'"],
  ['instructions: Put one # before each heading.', "'# before each heading.'"],
  ['instructions: Summarise ticket\n  #42 briefly.', "'#42 briefly.'"],
  ['instructions:\n  Summarise ticket\n  #42 briefly.', "'#42 briefly.'"],
  [call('endpoint: POST https://app.example.com\nhelp: Finds order #7.'), "'#7.'"],
  [skipIf('\n  ==:\n    - var: init.zip\n    - #general'), "'#general'"],
  ['instructions: &nbsp; is to be removed.', "'&nbsp;' for an anchor"],
  ['instructions: ! Never refund.', 'bare !'],
  [skipIf('! { var: init.urgent }'), "negate with { '!': … }"],
  ['instructions: "Open C:\\temp\\new."', '\\t is a special character'],
  ['instructions: "Find \\bcat\\b."', '\\b is a special character'],

  ['instructions: Summarise {{ ticket.subject }}.', "'{{ ticket.subject }}' is not filled in"],
  ["instructions: '{{customer}}'", "'{{customer}}'"],
  ['instructions: Read ${{ inputs.page }}.', "'${{ inputs.page }}'"],
  ['instructions: Read ${page}.', "'${page}'"],
  ['instructions: Do {% if x %} this.', "'{% if x %}'"],
  ['instructions: Greet <%= name %>.', "'<%= name %>'"],
  ['instructions: Summarise {ticket.subject}.', "'{ticket.subject}'"],
  ['instructions: Summarise $ticket.', "'$ticket'"],
  ['instructions: |\n  Summarise:\n  ```\n  {{ ticket.body }}\n  ```', "'{{ ticket.body }}'"],
  [call('endpoint: POST https://app.example.com/orders/{id}'), "'{id}' is not filled in"],
  [call('endpoint: POST https://app.example.com/?key=${KEY}'), "'${KEY}' is not filled in"],
  [skipIf("{ '==': [{ var: init.zip }, '{{ init.home }}'] }"), 'read a value with { var'],

  [skipIf("{ '==': [{ var: init.version }, 1.10] }"), "'1.10' as the number 1.1;"],
  [skipIf("{ '==': [{ var: init.zip }, 01067] }"), "'01067' as the number 1067;"],
  [skipIf("{ '>': [{ var: init.total }, 012] }"), "'012' as the number 12;"],
  [skipIf("{ '>': [{ var: init.total }, 1,000] }"), "'000' as the number 0;"],
  [skipIf('{ in: [{ var: init.code }, [ab, 0x1F]] }'), "'0x1F' as the number 31;"],
  [skipIf("{ '!=': [{ var: init.commit }, 1e3] }"), "'1e3' as the number 1000;"],
  [skipIf('{ in: [+4930, { var: init.phone }] }'), "'+4930' as the number 4930;"],
  [skipIf("{ '==': [{ var: init.zip }, { cat: [v, 2.0] }] }"), "'2.0' as the number 2;"],
  [skipIf('{ in: [~, { var: init.zip }] }'), "reads ~ as null; write null, or '~'"],
  [skipIf('{ in: [{ var: init.zip }, [10115]] }'), 'is a number, but is compared with a string'],
  [skipIf("{ '==': [{ var: init.zip }, True] }"), 'is a boolean, but is compared with a string'],
  [skipIf("{ '==': [{ var: init.urgent }, yes] }"), "'yes' is text, and never matches a boolean"],
  [skipIf("{ '!=': [{ var: init.urgent }, 'false'] }"), 'write true or false'],
  [skipIf("{ '>': [{ var: init.any }, 10_000] }"), "'10_000' is text where a number"],
  [skipIf("{ '>': [{ var: init.total }, $50] }"), "'$50' is text where a number"],
  [skipIf("{ '===': [{ var: init.total }, '50'] }"), "'50' is text where a number"],
  [skipIf("{ '<=': [init.total, 50] }"), 'write { var: init.total }'],
])('%j gets a warning', (text, message) => {
  expect(warningsOf(text)).toEqual([expect.stringContaining(message)]);
});

test.each([
  'instructions: Say hello. # keep this short',
  'instructions: Say hello # keep this short',
  'instructions: Say hello # The agent knows how.',
  'instructions: Say hello  # 2 words are enough.',
  'instructions: Say hello #TODO more',
  'instructions: Say hello\n#max_attempts: 3',
  'instructions: Say hello to\n\n  # a note',
  "instructions: 'Summarise ticket #42.' #42 is a sample",
  'instructions: | #note\n  Summarise ticket #42.',
  'instructions: Port it to C# and see https://example.com/#top.',
  'claim_ttl: &ttl 5m #long enough',
  'instructions: &text Say hello.\nx-copy: *text',
  'instructions: "One.\\nTwo.\\tC:\\\\bin"',
  'instructions: Keep `{{ name }}` and `${HOME}` as they are.',
  'instructions: |\n  Give {"a":{"b":1}} or {x}, for $5 or $USD, from /users/{zip}.',
  skipIf("{ in: ['{{ name }}', { var: init.zip }] }"),
  skipIf("{ '<=': [{ var: init.any }, 49.90] }"),
  skipIf("{ '==': [{ var: init.total }, 1e3] }"),
  skipIf("{ '==': [{ '*': [{ var: init.any }, 1.10] }, 2.50] }"),
  skipIf("{ '==': [{ var: init.zip }, 10115] }"),
  skipIf("{ '==': [{ var: init.zip }, no] }"),
  skipIf("{ '==': [{ var: init.zip }, init.js] }"),
  skipIf("{ '==': [{ var: init.urgent }, True] }"),
  skipIf("{ '===': [{ var: init.total }, null] }"),
  skipIf("{ '<': [{ var: init.total }, '50'] }"),
  skipIf("{ '<': [{ var: init.zip }, 2025-01-31] }"),
  skipIf("{ '==': [{ var: init.any }, 712345678901234567] }"),
])('%j gets none', (text) => {
  expect(warningsOf(text)).toEqual([]);
});

test("the README's pipeline, which has a comment, gets none", () => {
  const readme = readFileSync(join(__dirname, '../../README.md'), 'utf8');
  expect(accepted(/```yaml\n(.*?)```/s.exec(readme)![1]!).warnings).toEqual([]);
});

test('a number in a JSON definition is meant as one', () => {
  const json = JSON.stringify(define({ a: { skip_if: { '==': [{ var: 'init.n' }, 7] } } }));
  expect(accepted(json.replace('7', '1.0')).warnings).toEqual([]);
});

test('an anchored text is told of once, and only if it is used', () => {
  const anchored = 'x-text: &text Summarise ticket #42.\n';
  const twice = `instructions: *text\n${call('endpoint: POST https://app.example.com\nhelp: *text')}`;
  expect(accepted(anchored + withLines(twice)).warnings).toMatchObject([{ line: 1, column: 32 }]);
  expect(accepted(anchored + withLines('')).warnings).toEqual([]);
});

test.each([
  ['instructions: {{ ticket.subject }}', /in quotes.*never filled in/],
  ['instructions: {{ ticket.subject }} is the subject.', /in quotes.*never filled in/],
  ['instructions: {ticket.subject}', /reads this as a map.*in quotes/],
  ['instructions: Note: be brief.', /holds ': ' in quotes/],
  ['instructions:\n  Note: be brief.', /reads this as a map, as it holds ': '.*in quotes/],
  ['instructions:\n  - Read it.\n  - Sum it up.', /reads this as a list.*in quotes/],
  ['instructions: [Urgent] Read it.', /begins with a sign in quotes/],
  ['instructions: 1.10', /reads this as a number, so put it in quotes/],
  ['instructions:', /give it a text/],
  ['instructions: ~', /reads this as null/],
  ['instructions: #42 is urgent.', /begins with # or & in quotes/],
  ['instructions: *Never* refund.', /quotes/],
  ['instructions: *Never*', /begins with \* in quotes/],
  ['instructions: !Important Read it.', /begins with ! in quotes/],
  ['instructions: @ann wants a summary.', /put the text in quotes/],
  ['instructions: `page` is to be read.', /put the text in quotes/],
  ['instructions: > Quote it.', /begins with a sign in quotes/],
  ['instructions: - Read it.', /begins with a sign in quotes/],
  ['instructions: "Hello" is the greeting.', /begins with a sign in quotes/],
  ["instructions: 'Read the customer's note.'", /apostrophe twice/],
  ['instructions: "Match \\d+."', /write \\\\ or use single quotes/],
  ['inputs: [{ from: init, as: 2024 }]', /reads this as a number/],
  ['inputs: [{ from: init, as: first, second }]', /a comma ends a text/],
  ["max_attempts: '3'", /with no quotes/],
  ['requires: init', /single one in \[ \]/],
  ['skip_if: init.total <= 50', /write JSONLogic/],
  ['skip_if: {var:init.urgent}', /space after the colon/],
  ['skip_if: { !=: [1, 2] }', /operator in quotes/],
  ['skip_if: { !: { var: init.urgent } }', /operator in quotes/],
  ['skip_if:\n  >=: [1, 2]', /operator in quotes/],
  ['skip_if:\n  !:\n    var: init.urgent', /operator in quotes/],
  ['skip_if: { >: [1, 2] }', /operator in quotes/],
  ['skip_if: { *: [1, 2] }', /quotes/],
])('%j is refused with its cure', (text, cure) => {
  const messages = refused(withLines(text)).errors.map(({ message }) => message);
  expect(messages).toContainEqual(expect.stringMatching(cure));
});
