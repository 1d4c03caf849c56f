// A mock that we did not write, so that our scripted provider is not the only judge.
import { LLMock } from '@copilotkit/aimock';
import { asker, PROTOCOLS, REQUEST, speaking } from '../../support/asking.js';
import { scriptedModelAt } from '../../support/scripted-model.js';
import { readRequest } from '../../support/scripted-model/requests.js';
import { brokenRules } from '../../support/scripted-model/rules.js';

const POEM = 'One word after another, and then some more of them. '.repeat(4);
const LOOK_UP = { name: 'look_up', arguments: '{"q":"tides"}' };
const mock = new LLMock({ host: '127.0.0.1', port: 0 }).addFixtures([
  { match: { userMessage: 'poem' }, response: { content: POEM } },
  { match: { userMessage: 'tides', hasToolResult: true }, response: { content: 'Twice a day.' } },
  {
    match: { userMessage: 'tides' },
    response: { toolCalls: [LOOK_UP, { ...LOOK_UP, arguments: '{"q":"moon"}' }] },
  },
  { match: { userMessage: 'list' }, response: { content: '{"result":["a"]}' } },
  {
    match: { userMessage: 'cut' },
    response: { content: POEM },
    truncateAfterChunks: 8,
    latency: 10,
  },
  {
    match: { userMessage: 'busy' },
    response: { status: 429, retryAfter: 90, error: { message: 'Slow down' } },
  },
  { match: { userMessage: 'key' }, response: { status: 401, error: { message: 'Who?' } } },
]);
beforeAll(() => mock.start());
afterAll(() => mock.stop());

/** It takes any request, so the rules are applied on the way there. */
function checked(url, init) {
  expect(brokenRules(readRequest({ url, headers: init.headers }, init.body))).toEqual([]);
}

describe.each(PROTOCOLS)('aimock over %s', (protocol) => {
  const ask = (messages, more) => {
    // Anthropic's and Google's addresses are given as their own clients take them, with no version.
    const url = mock.url + (protocol === 'chat' || protocol === 'responses' ? '/v1' : '');
    const model = speaking(protocol, { url, model: scriptedModelAt(url, 'mock') }, more);
    return asker({}, checked)(model, { ...REQUEST, messages });
  };
  const user = (text) => [{ role: 'user', text }];

  test('streams text', async () => {
    const reply = await ask(user('A poem'));
    expect(reply).toMatchObject({ end: 'stop', parts: [{ type: 'text', text: POEM }] });
    expect(reply.heard.length).toBeGreaterThan(1);
    expect(reply.heard.join('')).toBe(POEM);
  });

  test('calls two tools, and goes on from their results', async () => {
    const { parts, end } = await ask(user('The tides'));
    expect(end).toBe('stop');
    expect(parts).toMatchObject([
      { name: 'look_up', args: '{"q":"tides"}' },
      { args: '{"q":"moon"}' },
    ]);
    const results = parts.map(({ id, name }) => ({
      role: 'tool',
      callId: id,
      name,
      text: 'Found',
    }));
    const reply = await ask([
      ...user('The tides'),
      { role: 'assistant', parts, model: 'mock' },
      ...results,
    ]);
    expect(reply.heard.join('')).toBe('Twice a day.');
  });

  test('submits without tools', async () => {
    const { parts } = await ask(user('A list'), { tools: false });
    expect(parts).toMatchObject([{ name: 'submit_result', args: '{"result":["a"]}' }]);
  });

  test('is cut in its text', async () => {
    const { end, parts, heard } = await ask(user('A cut'));
    expect(end).toBe('cut');
    expect(parts).toMatchObject([{ text: heard.join('') }]);
    expect(POEM.slice(0, -1).startsWith(parts[0].text)).toBe(true);
  });

  test('asks for a pause, or refuses the key', async () => {
    const limited = { kind: 'outage', code: 'PROVIDER_RATE_LIMITED', retryAfterMs: 90_000 };
    await expect(ask(user('Be busy'))).rejects.toMatchObject(limited);
    await expect(ask(user('A key'))).rejects.toMatchObject({ code: 'PROVIDER_BAD_KEY' });
  });
});
