import { findingsOf, NONE, oneWarning, v, withSteps } from './fan-outs.js';

const closed = (properties: object) => ({
  type: 'object',
  properties,
  additionalProperties: false,
});
const [boolean, string] = [{ type: 'boolean' }, { type: 'string' }];
const tickets = { type: 'array', items: closed({ subject: string }) };

/** `rows` takes each ticket through `classify` and `draft`; `last` stands outside. */
function found({ rows = {}, draft = {}, last = {}, rule = 'init.*' }) {
  const steps = {
    classify: { output_schema: closed({ urgent: boolean }) },
    draft: { output_schema: closed({ text: string }), ...draft },
  };
  const subtasks = {
    rows: withSteps(steps, { for_each: 'init.tickets', bind_as: 'ticket', ...rows }),
    last,
  };
  return findingsOf(subtasks, [rule], { initial_input: closed({ tickets, batch: string }) });
}

const denying = (path: string) => ({
  subcommands: [{ name: 'x', endpoint: 'POST https://app.example.com/a', deny_if: v(path) }],
});
type Change = Parameters<typeof found>[0];

// Each path is right as it stands, and wrong without its last letter.
test.each<[string, (path: string) => Change]>([
  ['ticket.subject', (path) => ({ draft: { skip_if: v(path) } })],
  ['item.subject', (path) => ({ rows: { skip_if: v(path) } })],
  ['classify.urgent', (path) => ({ draft: { skip_if: v(path) } })],
  ['draft.text', (path) => ({ draft: { stop_if: v(path) } })],
  ['draft.text', (path) => ({ draft: { redo: { from: 'classify', if: v(path) } } })],
  ['/urgent', (path) => ({ draft: { inputs: [{ from: 'classify', path }] } })],
  ['input.ticket.subject', (path) => ({ draft: denying(path) })],
  ['input.classify.urgent', (path) => ({ draft: denying(path) })],
  ['rows.status', (path) => ({ rows: { stop_if: v(path) } })],
  ['rows.classify.urgent', (path) => ({ rows: { stop_if: v(path) } })],
  ['rows.0.ticket.subject', (path) => ({ last: { skip_if: v(path) } })],
  ['draft.text', (path) => ({ last: { skip_if: { some: [v('rows'), v(path)] } } })],
  ['draft.0.text', (path) => ({ last: { skip_if: v(path) } })],
  ['item.draft.text', (path) => ({ last: { for_each: 'rows', skip_if: v(path) } })],
  ['item.text', (path) => ({ last: { for_each: 'draft', skip_if: v(path) } })],
  ['item.name', (path) => ({ last: { for_each: [{ name: 'a' }], skip_if: v(path) } })],
  ['init.tickets', (path) => ({ rows: { for_each: path } })],
  ['k: init.batch', (rule) => ({ rule })],
])('%s is followed through the schemas', (path, change) => {
  expect(found(change(path))).toEqual(NONE);
  const name = path.split(/[./]/).at(-1);
  expect(found(change(path.slice(0, -1)))).toEqual(oneWarning(`did you mean '${name}'?`));
});

test.each<[Change, string]>([
  [{ rows: { for_each: 'init.batch' } }, "0/for_each: 'init.batch' is a string, and never a list"],
  [{ rows: { for_each: 'init.tickets.subject' } }, 'for a list within each element, use spawns'],
  [{ last: { skip_if: v('draft.text') } }, "'draft' is a list, and has no 'text'"],
  [{ draft: denying('input.batch') }, "'input' allows no 'batch'"],
  [{ draft: { stop_if: { '==': [v('classify.urgent'), 'yes'] } } }, 'never matches a boolean'],
])('warns about %j', (change, text) => expect(found(change)).toEqual(oneWarning(text)));

test('a misspelt list is told even where the schema allows other fields', () => {
  const top = { initial_input: { required: ['tickets'] } };
  expect(findingsOf({ a: { for_each: 'init.orders' } }, undefined, top)).toEqual(NONE);
  expect(findingsOf({ a: { for_each: 'init.tikets' } }, undefined, top)).toEqual(
    oneWarning("the schema of 'init' names no 'tikets'; did you mean 'tickets'?"),
  );
});
