import { toStoredForm } from '../../src/catalog/stored-form.js';
import { accepted, define, times } from './definitions.js';
import {
  approval,
  type Case,
  findingsOf,
  NONE,
  oneError,
  oneWarning,
  withSteps,
} from './fan-outs.js';

const input_schema = { properties: { amount: { type: 'number' } } };
const pay = (more = {}) => ({
  name: 'pay',
  endpoint: 'POST https://a.example.com',
  input_schema,
  ...more,
});
const tools = [{ server: 'git', allow: ['list_*', 'get_issue'] }];
const kit = (keys: object) => ({ a: { subcommands: [pay()], tools, ...keys } });
const deny = (tool: string, args?: object) => ({ rules: [{ tool, args, behavior: 'deny' }] });
const rule = (tool: string, args?: object) => kit({ permissions: deny(tool, args) });
const amount = (pattern: unknown) => rule('pay', { amount: pattern });
const reminder = (more: object) => kit({ reminders: [{ tool: 'pay', text: 'Mind.', ...more }] });
const after = (name: string) => kit({ subcommands: [pay({ after: [name] })] });

test.each<Record<string, object>>([
  kit({ skills: ['pdf', 'style@1.2.0+b'], permissions: { default: 'deny', 'x-why': 'Audit.' } }),
  ...['pay', '*', 'kb search', 'git__list_prs', 'git__*', '/issue$/'].map((tool) => rule(tool)),
  ...[5, true, '', '/(?i)^a.c$/', '\\/tmp/*/', '/tmp/*', '/\\(?=/', '/\\\\1/'].map(amount),
  rule('git__*', { 'files.*.path': 'a', 'ids[]': 'b', 'a.0': 'c' }),
  ...[{ cooldown: 3 }, { cooldown: '5m', outcome: 'timeout' }].map(reminder),
  ...['kb search', 'git__list_prs', 'git__get_issue'].map(after),
  kit({ assign_to: 'helper', permissions: deny('researcher') }),
  {
    a: withSteps(
      { s: { subcommands: [pay({ after: ['git__get_issue'] })] }, g: approval },
      { tools, permissions: deny('pay') },
    ),
  },
])('accepts %j', (subtasks) => expect(findingsOf(subtasks)).toEqual(NONE));

test.each<Case>([
  [{ a: { ...approval, skills: ['pdf'] } }, '0/skills: is for agents, and no agent claims a gate'],
  [{ a: { ...approval, permissions: {} } }, '0/permissions: is for agents'],
  [kit({ skills: ['My Skill'] }), "skills/0: must be a skill's name"],
  [kit({ skills: ['pdf', 'pdf@2'] }), "skills/1: duplicate skill 'pdf'"],
  [kit({ tools: [{ server: 'git' }] }), "tools/0: must have required property 'allow'"],
  [kit({ tools: [{ server: 'https://a.example.com', allow: ['*'] }] }), 'server: must be the id'],
  [kit({ tools: [{ server: 'git', allow: ['/(/'] }] }), 'allow/0: is not a regular expression'],
  [
    kit({ tools: [{ server: 'git', allow: times(9, () => '/a{500}/') }] }),
    'allow/3: is one regular expression too many',
  ],
  [
    kit({ permissions: { defaults: 'deny' } }),
    "unknown property 'defaults'; did you mean 'default'?",
  ],
  [kit({ permissions: { default: 'block' } }), 'default: must be one of "allow", "ask", "deny"'],
  [kit({ permissions: { rules: times(101, () => deny('pay').rules[0]) } }), 'more than 100 items'],
  [kit({ permissions: { rules: ['pay'] } }), 'rules/0: must be object'],
  [rule('/pay(/'), 'rules/0/tool: is not a regular expression: missing closing ): `pay(`'],
  [amount('/^(?!safe)/'), 'args/amount: has a lookaround or a backreference'],
  [amount('/(a)\\1/'), 'args/amount: has a lookaround or a backreference'],
  [amount('/drop/i'), 'write /(?i)…/ to ignore case'],
  [amount(`/${'a{999}'.repeat(3)}/`), 'is too large a regular expression'],
  [amount(2 ** 60), 'put it in quotes'],
  [amount(['a', 'b']), 'args/amount: must be one of string, number, boolean'],
  [rule('git__*', { 'files[*].path': 'a' }), "did you mean 'files.*.path'?"],
  [rule('git__*', { '/repo/name': 'a' }), "did you mean 'repo.name'?"],
  [rule('git__*', { '': 'a' }), 'must be named by steps joined with dots'],
  [rule('git__*', { 'files.**': 'a' }), 'a * stands alone'],
  [reminder({ cooldown: 'soon' }), 'cooldown: must be a number of calls, such as 5, or a duration'],
  [reminder({ cooldown: '30d' }), 'cooldown: must be from 1s to 7d'],
  [reminder({ outcome: 'error' }), 'outcome: must be one of "any", "succeeded"'],
  [reminder({ text: ' ' }), 'text: must not be blank'],
  [after('git__get_isue'), "unknown subcommand 'git__get_isue'; did you mean 'git__get_issue'?"],
  [after('skill'), "after/0: unknown subcommand 'skill'"],
])('refuses %#', (subtasks, text) => expect(findingsOf(subtasks)).toEqual(oneError(text)));

test.each<Case>([
  [rule('Pay'), "tool: matches no subcommand of this subtask; did you mean 'pay'?"],
  [kit({ assign_to: 'helper', permissions: deny('Pay') }), "did you mean 'pay'?"],
  [rule('murmur kb search'), "did you mean 'kb search'?"],
  [rule('list_prs'), "did you mean 'git__list_prs'?"],
  [
    rule('git__delete_repo'),
    'matches no subcommand of this subtask, so it holds only for a hosted',
  ],
  [rule('jira__*'), 'matches no subcommand'],
  [rule('release'), "the built-in 'release' is always allowed"],
  [reminder({ tool: 'refund' }), 'reminders/0/tool: matches no subcommand'],
  [rule('pay', { amout: 5 }), "input_schema names no 'amout'; did you mean 'amount'?"],
  [rule('git__*', { 'args.repo': 'a' }), "is read within the call's args; did you mean 'repo'?"],
  [amount('*.{js,ts}'), '{a,b} and [a-z] are only text'],
  [kit({ tools: [{ server: 'git', allow: ['git__get'] }] }), "own names; did you mean 'get'?"],
])('warns of %#', (subtasks, text) => expect(findingsOf(subtasks)).toEqual(oneWarning(text)));

describe('remember', () => {
  const properties = { lessons: { type: 'array' }, title: { type: 'string' } };
  const findings = (from: string, composes: string[], additionalProperties = false) =>
    findingsOf({ a: { output_schema: { properties, additionalProperties } } }, composes, {
      final_output: { composes, remember: { from } },
    });

  test.each([
    ['lessons', 'a.*', NONE],
    ['notes', 'notes: a.lessons', NONE],
    ['notes', 'notes: flatten([a].lessons)', NONE],
    [
      'lesons',
      'a.*',
      oneError("from: no rule of composes gives the field 'lesons'; did you mean 'lessons'?"),
    ],
    ['a.lessons', 'a.*', oneError("did you mean 'lessons'?")],
    ['lessons', 'name: a.title', oneError("add a rule such as 'lessons: <subtask>.lessons'")],
    ['title', 'a.*', oneError("'title' is a string, and never a list")],
  ])('from %s, with %s', (from, composes, expected) => {
    expect(findings(from, [composes])).toEqual(expected);
  });

  test('a schema that allows other fields may give it', () => {
    expect(findings('extras', ['a.*'], true)).toEqual(NONE);
    expect(findings('lesons', ['a.*'], true)).toEqual(oneWarning("did you mean 'lessons'?"));
  });
});

test('a step has the kit of its subtask beside its own, and its own version of a skill', () => {
  const holder = { skills: ['pdf@1', 'style'], tools, permissions: { default: 'ask' } };
  const own = { skills: ['pdf@2'], permissions: { default: 'allow' } };
  const { pipeline } = accepted(define({ a: withSteps({ s: own }, holder) }, ['all: a[*]']));
  expect(pipeline.subtasks.get('s')!.kit).toMatchObject({
    skills: [
      { name: 'pdf', version: '2' },
      { name: 'style', version: undefined },
    ],
    tools: [{ server: 'git' }],
    permissions: [{ default: 'ask' }, { default: 'allow' }],
  });
});

test.each([
  [define({ a: { subcommands: [pay(), pay({ name: 'b', after: ['pay'] })] } }), true],
  [define({ a: { skills: ['pdf'] } }), false],
  [define({ a: { tools } }), false],
  [define({ a: { permissions: { default: 'deny' } } }), false],
  [define({ a: { reminders: [{ tool: '*', text: 'Mind.' }] } }), false],
  [define({ a: { subcommands: [pay({ after: ['kb search'] })] } }), false],
  [{ ...define({ a: {} }), final_output: { composes: ['a.*'], remember: { from: 'x' } } }, false],
])('0.1.0 finds subtasks only in a stored definition that it can keep to: %#', (source, finds) => {
  const { definition, pipeline } = accepted(source);
  expect('subtasks' in JSON.parse(toStoredForm(definition, pipeline))).toBe(finds);
});
