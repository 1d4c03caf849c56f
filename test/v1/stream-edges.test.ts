import { dataLine } from '../../src/gateway/event-stream.js';
import { oneStep } from '../support/definitions.js';
import { useStack } from '../support/stack.js';

const stack = useStack();

// Everything at which Python's splitlines, the most eager of line readers, ends a line.
const BREAKS = ['\n', '\r', '\v', '\f', '\x1c', '\x1d', '\x1e', '\x85', '\u2028', '\u2029'];

test('each event is one line to any reader, and says what its page says', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(oneStep());
  const text = `a${BREAKS.join('|')}\\\u2028\ufeff\x7f\x9bé😀`;
  await acme.work(runId, async (task) => {
    await acme.data(acme.tool(task, 'progress', { text }));
    return { content: text };
  });
  const stream = (await acme.get(`/v1/runs/${runId}/events/stream`)).text;
  const lines = stream.split(new RegExp(`[${BREAKS.join('')}]`));
  const events = lines
    .filter((line) => line.startsWith('data: '))
    .map((line) => JSON.parse(line.slice(6)));
  expect(events).toEqual(await acme.events(runId));
  expect(events.find(({ type }) => type === 'step.done').payload.value.content).toBe(text);
  expect(stream).not.toMatch(/[\x7f-\x9f\ufeff]/);
});

test('JSON that is laid out on several lines becomes one', () => {
  expect(dataLine('{\r\n"a":\n"\\n"}')).toBe('data: {"a":"\\n"}\n');
});
