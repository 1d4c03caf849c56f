// Going on from a saved transcript, which a kill may have ended anywhere.
import fc from 'fast-check';
import { CONTENT, COUNT, offered, runLoop } from './loop.js';

const MODELS = [{ id: 'scripted', tools: true, contextTokens: 4000 }];
const task = { subcommands: [offered('send')] };

const replies = fc.array(
  fc.record({
    text: fc.boolean(),
    tools: fc.array(fc.constantFrom('send', 'send', 'read', 'ask', 'submit_result', 'nonesuch'), {
      maxLength: 3,
    }),
    unfinished: fc.constantFrom([], [], ['send']),
    end: fc.constantFrom('stop', 'cut', 'length'),
    // The larger fills the context.
    inputTokens: fc.constantFrom(10, 10, 10, 3900),
  }),
  { maxLength: 7 },
);

/** After its script, the model ends the task. Each call of the script has its own `n`. */
async function play(script, output, saved = [], more = {}) {
  const requests = [];
  const keys = [];
  async function ask(_, request, { onText }) {
    const round = saved.filter(({ type }) => type === 'reply').length + requests.length;
    requests.push(request);
    const { text, tools, inputTokens = 10, ...rest } = script[round] ?? { text: true };
    const result = { count: 3, content: 'Three.' };
    const calls = tools
      ? tools.map((name, at) => ({ name, args: { n: `${round}.${at}`, result: 'wrong' } }))
      : [{ name: 'submit_result', args: { result } }];
    const words = text ? [{ type: 'text', text: `Round ${round}. ` }] : [];
    words.forEach((part) => onText(part.text));
    return {
      ...{ model: 'scripted', end: 'stop', unfinished: [], ...rest },
      // Some servers give every call the same id.
      parts: [
        ...words,
        ...calls.map(({ name, args }) => ({
          type: 'call',
          id: '0',
          name,
          args: JSON.stringify(args),
        })),
      ],
      usage: { inputTokens, outputTokens: 5 },
    };
  }
  const call = async (args, key) => (keys.push([key, args]), '{"ok":true}');
  const extraTools = [{ name: 'ask', description: 'Asks.', inputSchema: '{}', call }];
  const played = await runLoop(ask, MODELS, { task, output, saved, extraTools, ...more });
  const sent = played.calls.filter(([name]) => name === 'send');
  return { ...played, requests, keys, sent };
}

const count = (entries, wanted) => entries.filter(({ type }) => type === wanted).length;

test('from any entry, no finished model call or subcommand is repeated', async () => {
  const met = { unknown: 0, summary: 0 };
  const property = fc.asyncProperty(
    replies,
    fc.constantFrom(COUNT, CONTENT),
    async (script, output) => {
      const whole = await play(script, output);
      expect(whole.ending).toEqual({ as: 'accepted' });
      expect(new Map(whole.keys).size).toBe(whole.keys.length);
      if (whole.entries.some(({ summary }) => summary)) met.summary++;

      for (let cut = 0; cut <= whole.entries.length; cut++) {
        const saved = whole.entries.slice(0, cut);
        const rest = await play(script, output, saved);
        expect([rest.ending, rest.results.at(-1)]).toEqual([whole.ending, whole.results.at(-1)]);
        expect(rest.sent).toEqual(whole.sent.slice(count(saved, 'sending')));
        expect(rest.keys).toEqual(whole.keys.slice(whole.keys.length - rest.keys.length));
        const unasked = whole.requests.slice(count(saved, 'reply'));
        if (saved.at(-1)?.type === 'sending') {
          met.unknown++;
          expect(rest.requests).toHaveLength(unasked.length);
          expect(JSON.stringify(rest.requests[0])).toContain('outcome_unknown');
        } else {
          expect(rest.requests).toEqual(unasked);
          expect([...saved, ...rest.entries]).toEqual(whole.entries);
        }
      }
    },
  );
  await fc.assert(property, { seed: 13, numRuns: 120 });
  expect(Math.min(met.unknown, met.summary)).toBeGreaterThan(10);
});

test('a call is saved before it is sent, and its outcome before a stop takes effect', async () => {
  const stop = new AbortController();
  const script = [{ tools: ['send', 'send'] }];
  const answer = () => stop.abort(new Error('Stop.'));
  const { error, appends, sent } = await play(script, COUNT, [], { signal: stop.signal, answer });
  expect(appends.map((entries) => entries.map(({ type }) => type))).toEqual([
    ['opening', 'reply', 'sending'],
    ['outcome'],
  ]);
  expect([error.message, sent.length]).toEqual(['Stop.', 1]);
});

test('delegates in a row all start, though one must be waited for', async () => {
  const keys = [];
  async function call(_, key) {
    if (keys.push(key) === 2) throw new Error('Wait.');
    return '{"ok":true}';
  }
  const extraTools = [{ name: 'ask', description: 'Asks.', inputSchema: '{}', call }];
  const script = [{ tools: ['ask', 'ask', 'ask'] }];
  const { error, entries } = await play(script, COUNT, [], { extraTools });
  expect([error.message, keys.length]).toEqual(['Wait.', 3]);
  expect((await play(script, COUNT, entries, { extraTools })).ending).toEqual({ as: 'accepted' });
  expect(keys.slice(3)).toEqual(keys.slice(1, 3));
});
