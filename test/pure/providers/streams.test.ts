import { asker, PROTOCOLS, REQUEST, speaking } from '../../support/asking.js';
import { useScriptedModel } from '../../support/scripted-model.js';
import { chatDelta } from '../../support/scripted-model/streams.js';

const scripted = useScriptedModel();
const WHOLE = { name: 'look_up', args: '{"q":"a","n":12345678901234567890}' };
const HALF = { name: 'submit_result', args: '{"result":[1,' };
const callsOf = ({ parts }) =>
  parts.filter(({ type }) => type === 'call').map(({ name, args }) => ({ name, args }));

describe.each(PROTOCOLS)('a reply over %s', (protocol) => {
  const replyTo = (script, more) => asker()(speaking(protocol, scripted.endpoint(script), more));
  const impatient = { provider: { idleTimeoutMs: 700 } };
  // Gemini sends no part of a call.
  const halfSent = protocol === 'google' ? [] : ['submit_result'];

  test('has its text as it comes, its calls as written, and its cost', async () => {
    const script = [
      { text: ['Let me ', 'look.'], calls: [WHOLE], usage: { input: 2000, output: 100 } },
    ];
    const reply = await replyTo(script, { price: { input: 3, output: 15 } });
    expect(reply).toMatchObject({
      end: 'stop',
      heard: ['Let me ', 'look.'],
      parts: [{ type: 'text', text: 'Let me look.' }, WHOLE],
      unfinished: [],
      usage: { inputTokens: 2000, outputTokens: 100, cost: 0.0075 },
    });
  });

  test('is given an estimate of what the provider did not count', async () => {
    const { usage } = await replyTo([{ text: 'x'.repeat(400), usage: null }]);
    const inputTokens = Math.ceil(JSON.stringify(REQUEST).length / 4);
    expect(usage).toEqual({ inputTokens, outputTokens: 100, cost: undefined });
  });

  test.concurrent.each([
    ['cut', /broke off its reply \(The connection closed in the middle/],
    ['close', /broke off its reply \(The stream closed with no end\)/],
    ['error', /is down or overloaded \(Scripted overload\)/],
    ['stall', /sent nothing for 0.7 s/],
  ])('keeps its text and finished call after a %s in the next call', async (end, cause) => {
    const script = [{ text: 'So far', calls: [WHOLE, HALF], end }];
    const reply = await replyTo(script, end === 'stall' ? impatient : {});
    expect(reply).toMatchObject({
      end: 'cut',
      cause: expect.stringMatching(cause),
      heard: ['So far'],
      parts: [{ text: 'So far' }, WHOLE],
      unfinished: halfSent,
    });
  });

  test.each(['cut', 'close', 'error'])(
    'is asked for again after a %s with nothing',
    async (end) => {
      expect(await replyTo([{ end }, 'Second'])).toMatchObject({ end: 'stop', heard: ['Second'] });
    },
  );

  test.each(['length', 'filtered'])('drops a call that %s cut short', async (end) => {
    const reply = await replyTo([{ calls: [WHOLE, HALF], end }]);
    expect(reply).toMatchObject({ end, parts: [WHOLE], unfinished: halfSent });
  });

  test('is cut off, and hung up on, when it never ends', async () => {
    const endpoint = scripted.endpoint([{ end: 'never' }]);
    const reply = await asker()(speaking(protocol, endpoint, { maxOutputTokens: 500 }));
    expect(reply).toMatchObject({ end: 'cut', cause: expect.stringContaining('never ended') });
    await endpoint.requests[0].closed;
  });

  test('is hung up on when its task is cancelled', async () => {
    const cancel = new AbortController();
    const reason = new Error('cancelled');
    const endpoint = scripted.endpoint(() => {
      setTimeout(() => cancel.abort(reason), 20);
      return { text: 'So far', end: 'stall' };
    });
    await expect(asker()(speaking(protocol, endpoint), REQUEST, cancel.signal)).rejects.toBe(
      reason,
    );
    await endpoint.requests[0].closed;
    expect(endpoint.requests).toHaveLength(1);
  });
});

test.each([
  ['a keep-alive', 'ping', 'stop', undefined],
  ['a count of its own', { usage: { total: 1 } }, 'stop', undefined],
  ['an error as plain text', { error: 'Out of memory' }, 'cut', 'Out of memory'],
  ['half an event', '{"choices":[{"delta":{"content":"tw', 'cut', 'An event cannot be read'],
])('%s among the events loses no text unnoticed', async (_, odd, end, cause) => {
  const events = [chatDelta({ content: 'one' }), odd, chatDelta({ content: 'three' }, 'stop')];
  const reply = await asker()(scripted.endpoint([{ events }]).model());
  expect([reply.end, reply.cause]).toEqual([end, cause && expect.stringContaining(cause)]);
  expect(reply.heard).toEqual(end === 'stop' ? ['one', 'three'] : ['one']);
  expect(reply.parts).toEqual([{ type: 'text', text: reply.heard.join('') }]);
});

describe('calls over chat completions', () => {
  const replyTo = (reply) => asker()(scripted.endpoint([reply]).model());
  const sent = (fragments, finish = 'tool_calls') => ({
    events: [...fragments.map((one) => chatDelta({ tool_calls: [one] })), chatDelta({}, finish)],
  });
  const fragment = (args, name, more) => ({ ...more, function: { name, arguments: args } });
  const BOTH = [
    { name: 'look_up', args: '{"q":"a"}' },
    { name: 'look_up', args: '{"q":"b"}' },
  ];

  describe.each([
    ['no index', {}],
    ['the index 0 for all', { index: 0 }],
  ])('with %s', (_, index) => {
    test.each([
      ['ids', ['a', 'b']],
      ['no ids', []],
      ['empty ids', ['', '']],
    ])('and %s are kept apart, whole or in fragments', async (__, ids) => {
      const whole = BOTH.map(({ name, args }, at) =>
        fragment(args, name, { ...index, id: ids[at] }),
      );
      const inFragments = BOTH.flatMap(({ name, args }, at) => [
        fragment('', name, { ...index, id: ids[at] }),
        fragment(args.slice(0, 5), undefined, index),
        fragment(args.slice(5), undefined, index),
      ]);
      for (const fragments of [whole, inFragments]) {
        const reply = await replyTo(sent(fragments));
        expect(callsOf(reply)).toEqual(BOTH);
        expect(new Set(reply.parts.map(({ id }) => id)).size).toBe(2);
      }
    });
  });

  test('may be interleaved, and repeat their id and name', async () => {
    const pieces = [
      [0, '{"q":'],
      [1, '{"q":'],
      [0, '"a"}'],
      [1, '"b"}'],
      [1, ''],
    ];
    const fragments = pieces.map(([index, args]) =>
      fragment(args, 'look_up', { index, id: `c${index}` }),
    );
    expect(callsOf(await replyTo(sent(fragments)))).toEqual(BOTH);
  });

  test.each(['stop', 'eos'])('count when the reply ends in %s', async (finish) => {
    const reply = await replyTo(sent([fragment('', 'look_up')], finish));
    expect(reply).toMatchObject({ end: 'stop', parts: [{ name: 'look_up', args: '{}' }] });
  });

  test('are passed on when malformed, for the model to be told', async () => {
    const call = { name: 'look_up', args: "{q: 'a'}" };
    expect(callsOf(await replyTo({ calls: [call] }))).toEqual([call]);
  });

  test('are unfinished when the stream closes before their arguments', async () => {
    const reply = await replyTo({ calls: [{ name: 'look_up', args: '' }], end: 'close' });
    expect(reply).toMatchObject({ end: 'cut', parts: [], unfinished: ['look_up'] });
  });
});
