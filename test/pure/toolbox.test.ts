import { DEFAULT_LIMITS } from '../../src/base/limits.js';
import { fitEnvelope, MIN_CHARS } from '../../src/work/reading/fit.js';
import { isDeferred } from '../../src/work/toolbox/listing.js';
import { meantArgs } from '../../src/work/toolbox/meant-args.js';
import { withReminder } from '../../src/work/toolbox/reminder.js';
import { searchTools } from '../../src/work/toolbox/search.js';
import { MANY_TOOLS } from '../knowledge/many-tools.js';
import { numbers } from '../support/definitions.js';

const tool = (name, help = null, schema = { type: 'object' }) => ({
  name,
  help,
  inputSchema: { text: JSON.stringify(schema) },
});

describe('a search of tools', () => {
  const tools = [
    ...MANY_TOOLS.map((it) => tool(`forge__${it.name}`, it.description, it.inputSchema)),
    tool('crm__getHTTPStatus'),
    tool('crm__send-invoice', 'Mails a bill to a customer.'),
    tool('crm__lookup', null, { properties: { postalCode: {} } }),
    tool('crm__résumé', '搜索候选人的简历'),
    tool('home__turn_on', 'Switches a light.'),
    tool('home__turn_off', 'Switches a light or a fan.'),
    tool('crm__do', 'Does it.'),
    tool('crm__odd', null, { properties: true }),
  ];
  const best = (query) => searchTools(tools, query, 1)[0]?.name;

  test.each([
    ['creating issues', 'forge__create_issue'],
    ['how do I delete a comment on an issue?', 'forge__delete_issue_comment'],
    ['listPullRequests', 'forge__list_pull_request'],
    ['be notified about milestones', 'forge__subscribe_to_milestone'],
    ['http', 'crm__getHTTPStatus'],
    ['invoices', 'crm__send-invoice'],
    ['billing customers', 'crm__send-invoice'],
    ['postal', 'crm__lookup'],
    ['RESUME', 'crm__résumé'],
    ['简历', 'crm__résumé'],
    ['turn the light off', 'home__turn_off'],
    ['do', 'crm__do'],
    ['zeppelin', undefined],
  ])('for %j finds %s first', (query, name) => expect(best(query)).toBe(name));

  test('finds each tool first by its name, with or without its server', () => {
    for (const { name } of tools) {
      expect([best(name), best(name.split('__')[1])]).toEqual([name, name]);
    }
  });

  test.each(['?!', '__', ' ', '\u0000'])('for %j says that it has no word', (query) => {
    expect(() => best(query)).toThrow(/only punctuation/);
  });
});

test('tools are deferred by what listing them would cost, however little each has', () => {
  const tiny = (count) => numbers(count).map((n) => tool(`s__t${n}`));
  expect(isDeferred({ declared: [], served: tiny(20) })).toBe(false);
  expect(isDeferred({ declared: [], served: tiny(200) })).toBe(true);
  // Deferring would save nothing here, since a declared subcommand keeps its help.
  expect(isDeferred({ declared: [tool('a', 'x'.repeat(20_000))], served: [] })).toBe(false);
});

describe('the args of a built-in', () => {
  const [name, path, offset] = [{ type: 'string' }, { type: 'string' }, { type: 'integer' }];
  const { inputSchema } = tool('skill', null, { properties: { name, path, offset } });

  test.each([
    ['pdf', '{}', { name: 'pdf' }],
    ['pdf  my notes.md', '{}', { name: 'pdf', path: 'my notes.md' }],
    ['"pdf"', '{"path":"a","offset":"007"}', { name: 'pdf', path: 'a', offset: 7 }],
    ['pdf', '{"name":"other","path":null}', { name: 'other' }],
    ['{"name": "pdf", "path": null}', '{}', { name: 'pdf' }],
    ['', '"pdf"', { name: 'pdf' }],
    ['pdf', '""', { name: 'pdf' }],
    ['', '[1]', [1]],
  ])('%j with %s', (words, sent, meant) => {
    expect(JSON.parse(meantArgs(inputSchema, sent, words, DEFAULT_LIMITS))).toEqual(meant);
  });
});

describe.each([
  ['a reply', { ok: true, data: 'x'.repeat(50_000) }],
  [
    'a refusal',
    { ok: false, errors: numbers(50).map((n) => `validation:/${n}:${'e'.repeat(900)}`) },
  ],
  ['a wide envelope', { ok: true, ...numbers(5000) }],
  ['one with a reminder of its own', { reminder: 'y'.repeat(50_000), ok: true }],
])('the reminder of %s that is cut', (_, envelope) => {
  const fitted = (reminder, maxChars) => {
    const whole = withReminder(JSON.stringify(envelope), reminder);
    const text = fitEnvelope(whole, '/replies/12345', maxChars);
    expect(text.length).toBeLessThanOrEqual(maxChars);
    return JSON.parse(text);
  };

  test('stays whole if there is room for it', () => {
    expect(fitted('Cite it.', MIN_CHARS).reminder).toBe('Cite it.');
    expect(fitted('z'.repeat(1000), 2000).reminder).toBe('z'.repeat(1000));
  });

  test.each(['z', '😀', '\u0001'])('shows how it begins, and where the rest is: %j', (piece) => {
    for (const maxChars of [MIN_CHARS, 777.5, 2000]) {
      const { reminder, left_out } = fitted(piece.repeat(3000), maxChars);
      expect(reminder).toMatch(new RegExp(`^(${piece})+…$`));
      expect(left_out.some(({ pointer }) => '/replies/12345/reminder'.startsWith(pointer))).toBe(
        true,
      );
    }
  });
});
