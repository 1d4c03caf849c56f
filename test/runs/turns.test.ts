// A check of a schema holds the whole process, so each must be made in its publisher's turn.
import { oneStep } from '../support/definitions.js';
import { connectMcp } from '../support/mcp.js';
import { useStack } from '../support/stack.js';

// The real turns and the real checks, watched.
const mockSeen = { inTurn: false, checks: [] };
jest.mock('../../src/tenants/fair-share.js', () => {
  const actual = jest.requireActual('../../src/tenants/fair-share.js');
  const watched = (check) => () => {
    mockSeen.inTurn = true;
    try {
      return check();
    } finally {
      mockSeen.inTurn = false;
    }
  };
  const createFairShare = () => {
    const inTurn = actual.createFairShare();
    return (publisherId, check) => inTurn(publisherId, watched(check));
  };
  return { ...actual, createFairShare };
});
jest.mock('../../src/pipeline/schema/compile.js', () => {
  const actual = jest.requireActual('../../src/pipeline/schema/compile.js');
  const compileSchema = (text, ...rest) => {
    const schema = actual.compileSchema(text, ...rest);
    const check = (value) => {
      if (text.includes('watched'))
        mockSeen.checks.push(mockSeen.inTurn ? 'in turn' : 'out of turn');
      return schema.check(value);
    };
    return { ...schema, check };
  };
  return { ...actual, compileSchema };
});

const stack = useStack();
const output_schema = { type: 'object', required: ['watched'] };
const ANSWER = { watched: true };

let api;
beforeEach(async () => {
  api = await stack.publisher();
  mockSeen.checks = [];
});

test.each([
  ['signal', (payload) => ({ action: 'submit_input', payload })],
  ['inputs', (result) => ({ decisions: [{ target_id: 'only', action: 'resume', result }] })],
])("a gate's answer by /%s is checked once, in turn", async (verb, bodyOf) => {
  const runId = await api.start(oneStep({ gate: 'input', output_schema }));
  await api.until(runId, { awaiting: [{}] });
  expect((await api.steer(runId, verb, bodyOf({}))).status).toBe(400);
  await api.steer(runId, verb, bodyOf(ANSWER));
  await api.until(runId, { final_output: ANSWER });
  expect(mockSeen.checks).toEqual(['in turn', 'in turn']);
});

test('a pre-filled output is checked once, in turn', async () => {
  const runId = await api.start(
    oneStep({ output_schema }),
    {},
    { prior_outputs: { only: ANSWER } },
  );
  await api.until(runId, { final_output: ANSWER });
  expect(mockSeen.checks).toEqual(['in turn']);
});

test('a result that MCP sends as a string is restored in turn', async () => {
  const runId = await api.start(oneStep({ output_schema }));
  const { claim } = await api.pull(runId);
  const agent = await connectMcp(stack.url, api.token);
  await agent.call('submit_result', { claim, result: JSON.stringify(ANSWER) }).finally(agent.close);
  await api.until(runId, { final_output: ANSWER });
  expect(mockSeen.checks.length).toBeGreaterThan(1);
  expect(mockSeen.checks).not.toContain('out of turn');
});
