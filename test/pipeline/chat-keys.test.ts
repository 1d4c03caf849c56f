import { accepted, define } from './definitions.js';
import {
  approval,
  type Case,
  findingsOf,
  NONE,
  oneError,
  oneWarning,
  withSteps,
} from './fan-outs.js';

const forUser = { ...approval, audience: 'user' };
const permissions = { rules: [{ tool: 'show', behavior: 'ask' }] };

test.each<Record<string, object>>([
  { a: forUser },
  { a: { gate: 'input', audience: 'operator' } },
  { a: { ui: 'a2ui', permissions } },
  { a: withSteps({ s: { permissions }, g: forUser }, { ui: 'a2ui' }) },
])('accepts %j, which 0.1.0 would misread', (subtasks) => {
  expect(findingsOf(subtasks)).toEqual(NONE);
  expect(accepted(define({ z: {}, ...subtasks }, ['z.*'])).pipeline.usesNewKeys).toBe(true);
});

test.each<Case>([
  [{ a: { audience: 'user' } }, '0/audience: is for gates'],
  [{ a: { ...approval, audience: 'users' } }, 'audience: must be "operator" or "user"'],
  [{ a: withSteps({ g: approval }, { audience: 'user' }) }, '0/audience: '],
  [{ a: { ...approval, ui: 'a2ui' } }, '0/ui: is for agents'],
  [{ a: { ui: true } }, 'ui: must be "a2ui"'],
])('refuses %j', (subtasks, error) => expect(findingsOf(subtasks)).toEqual(oneError(error)));

test('a rule for show, with no ui, is doubted', () => {
  expect(findingsOf({ a: { permissions } })).toEqual(oneWarning('matches no subcommand'));
});
