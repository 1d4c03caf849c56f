import { asker, PROTOCOLS, REQUEST, speaking } from '../../support/asking.js';
import { useScriptedModel } from '../../support/scripted-model.js';
import { brokenRules } from '../../support/scripted-model/rules.js';

const scripted = useScriptedModel();
const user = (text) => ({ role: 'user', text });
const spoke = (text) => ({ role: 'assistant', parts: [{ type: 'text', text }] });

/** The request after this reply, whose calls are answered with "Done". */
function after({ parts, model }, request = REQUEST) {
  const results = parts
    .filter(({ type }) => type === 'call')
    .map(({ id, name }) => ({ role: 'tool', callId: id, name, text: 'Done' }));
  // As a transcript stores it.
  const stored = JSON.parse(JSON.stringify({ role: 'assistant', parts, model }));
  return { ...request, messages: [...request.messages, stored, ...results] };
}

describe.each(PROTOCOLS)('a request over %s', (protocol) => {
  test('has turns that alternate, from the user to the user', async () => {
    const endpoint = scripted.endpoint(['Hello']);
    const messages = [
      spoke('Hi'),
      user('One'),
      spoke(' '),
      user('Two \ud83d'),
      spoke('A'),
      user(''),
      spoke('B'),
    ];
    await asker()(speaking(protocol, endpoint), { ...REQUEST, messages });
    const [sent] = endpoint.requests;
    expect(sent.system).toBe('Be brief.');
    expect(sent.messages.map(({ text }) => text)).toEqual([
      'Begin.',
      'Hi',
      'One\n\nTwo \ufffd',
      'AB',
      'Go on.',
    ]);
  });

  test('gives signed thoughts back to the model that had them, and to no other', async () => {
    const endpoint = scripted.endpoint([
      { reasoning: 'a thought', calls: [{ name: 'look_up', signature: 'signed a thought' }] },
    ]);
    const model = speaking(protocol, endpoint);
    const next = after(await asker()(model));
    await asker()(model, next);
    await asker()({ ...model, id: 'fallback' }, next);
    expect(endpoint.requests[1].text).toContain('signed a thought');
    expect(endpoint.requests[2].text).not.toContain('a thought');
  });

  test('takes back any call that a model made, and only grows', async () => {
    const unruly = scripted.endpoint([
      {
        calls: [
          { id: 'same', name: 'look.up', args: '{oops' },
          { id: 'a:b', name: 'x', args: '[]' },
        ],
      },
    ]);
    const endpoint = scripted.endpoint(['Hello']);
    let request = REQUEST;
    for (let round = 0; round < 2; round++) {
      request = after(await asker()(unruly.model(), request), request);
      await asker()(speaking(protocol, endpoint), request);
    }
    const [first, second] = endpoint.requests;
    expect(first.messages[1].calls[0].args).toBe('{"malformed":"{oops"}');
    expect(second.messages).toHaveLength(7);
    expect(second.messages.slice(0, 4)).toEqual(first.messages);
  });

  test('to a model without tools has a response schema, and plain turns', async () => {
    const endpoint = scripted.endpoint([
      '```json\n{"result": [12345678901234567890]}\n```',
      { text: '{"result": [', end: 'length' },
      'A summary',
    ]);
    const model = speaking(protocol, endpoint, { tools: false });
    const reply = await asker()(model);
    const args = '{"result": [12345678901234567890]}';
    expect(reply).toMatchObject({ heard: [], parts: [{ name: 'submit_result', args }] });
    expect(await asker()(model, after(reply))).toMatchObject({
      parts: [],
      unfinished: ['submit_result'],
    });
    expect((await asker()(model, { ...REQUEST, tools: [] })).heard).toEqual(['A summary']);
    const [, second, third] = endpoint.requests;
    expect(second).toMatchObject({
      tools: [],
      responseSchema: { properties: { result: { type: 'array' } } },
      system: expect.stringContaining('"result":{'),
      messages: [user('Hello'), { text: args, calls: [] }, user('The answer to your reply: Done')],
    });
    expect(third.responseSchema).toBeUndefined();
  });
});

test('Anthropic is given a limit that leaves room for the input', async () => {
  const endpoint = scripted.endpoint(['Hello']);
  for (const more of [{}, { contextTokens: 8000 }, { maxOutputTokens: 50_000 }]) {
    await asker()(speaking('anthropic', endpoint, more));
  }
  expect(endpoint.requests.map(({ json }) => json.max_tokens)).toEqual([16_384, 2000, 50_000]);
});

test('a base URL may end in a slash, and have a query', async () => {
  const endpoint = scripted.endpoint(['Hello']);
  const provider = { baseUrl: `${endpoint.url}/?api-version=1`, headers: { 'Api-Key': 'k' } };
  for (const protocol of ['chat', 'google'])
    await asker()(speaking(protocol, endpoint, { provider }));
  expect(
    endpoint.requests.map(({ url, headers }) => [url.split('/v1')[1], headers['api-key']]),
  ).toEqual([
    ['/chat/completions?api-version=1', 'k'],
    ['/models/scripted:streamGenerateContent?api-version=1&alt=sse', 'k'],
  ]);
});

test("the scripted provider's rules catch what real providers refuse", () => {
  const tools = [
    { name: 'a.b', schema: { type: 'object', properties: { list: { type: 'array' } }, oneOf: [] } },
    { name: 'c', schema: { type: 'object', properties: { self: { $ref: '#' } } } },
  ];
  const messages = [{ role: 'assistant', text: '', calls: [{ id: 'x', name: 'c', args: '{' }] }];
  const json = { tool_choice: 'required' };
  expect(brokenRules({ protocol: 'responses', tools, messages, json, text: '' })).toEqual([
    'tool a.b has an unfit name',
    'a.b has oneOf at its root',
    'a.b/list has no items',
    'c/self has $ref',
    'the history does not begin with the user',
    'the history ends with a prefill',
    'the arguments of a call of c are no object',
    'a call is not followed by its result',
    'a tool is forced',
    'the response would be stored',
    'a tool would be strict',
  ]);
});
