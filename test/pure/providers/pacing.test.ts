import { memoryPacer } from '../../../src/agents/providers/pacer.js';
import { asker, REQUEST } from '../../support/asking.js';
import { eventually } from '../../support/eventually.js';
import { useScriptedModel } from '../../support/scripted-model.js';

const scripted = useScriptedModel();
const limited = (headers, body) => ({ status: 429, headers, body });

test("one task's Retry-After holds back the others on that provider", async () => {
  const endpoint = scripted.endpoint([limited({ 'retry-after': '0.4' }), 'Hello']);
  const pacer = memoryPacer();
  const paused = new Promise((resolve) => {
    const { pause } = pacer;
    pacer.pause = (...args) => resolve(pause(...args));
  });
  const ask = asker({ pacer });
  await Promise.all([ask(endpoint.model()), paused.then(() => ask(endpoint.model()))]);
  const [first, ...later] = endpoint.requests.map(({ at }) => at);
  expect(later).toHaveLength(2);
  expect(Math.min(...later) - first).toBeGreaterThanOrEqual(399);
});

test.each([
  ['seconds', limited({ 'retry-after': '120' })],
  ['milliseconds', limited({ 'retry-after-ms': '120000' })],
  [
    'a date',
    limited({
      date: 'Mon, 01 Jan 2024 10:00:00 GMT',
      'retry-after': 'Mon, 01 Jan 2024 10:02:00 GMT',
    }),
  ],
  ["Gemini's body", limited({}, { error: { details: [{ retryDelay: '120s' }] } })],
])('a long pause in %s is left to the caller, or to a fallback', async (_, reply) => {
  const [first, fallback] = [scripted.endpoint([reply]), scripted.endpoint(['Hello'])];
  const ask = asker();
  await expect(ask(first.model())).rejects.toMatchObject({ kind: 'outage', retryAfterMs: 120_000 });
  await expect(ask(first.model())).rejects.toThrow(/asked for a pause of \d+ s/);
  expect((await ask([first.model(), fallback.model()])).model).toBe(fallback.model().id);
  expect(first.requests).toHaveLength(1);
});

test('a fallback answers after back-off, and the next call does not wait again', async () => {
  const [first, fallback] = [scripted.endpoint([{ status: 503 }]), scripted.endpoint(['Hello'])];
  const ask = asker({ backoffMs: 40 });
  const models = [first.model(), fallback.model()];
  expect((await ask(models)).model).toBe(models[1].id);
  await ask(models);
  const [one, two, three, ...more] = first.requests.map(({ at }) => at);
  expect(more).toEqual([]);
  expect(two - one).toBeGreaterThanOrEqual(28);
  expect(three - two).toBeGreaterThanOrEqual(58);
});

test.each([
  [503, 400, 'outage'],
  [400, 401, 'refused'],
])('when the first model says %d and its fallback %d, that is %s', async (...[one, two, kind]) => {
  const endpoints = [one, two].map((status) => scripted.endpoint([{ status }]));
  await expect(asker()(endpoints.map(({ model }) => model()))).rejects.toMatchObject({ kind });
  expect(endpoints[1].requests).toHaveLength(1);
});

test('max_concurrency holds, and a call that is cancelled in the line takes no place', async () => {
  let open;
  const gate = new Promise((resolve) => (open = resolve));
  const endpoint = scripted.endpoint([{ text: ['Hello', gate] }]);
  const model = endpoint.model({ provider: { maxConcurrency: 2 } });
  const ask = asker();
  const cancel = new AbortController();
  const asking = [ask(model), ask(model)];
  const cancelled = [0, 1].map(() => ask(model, REQUEST, cancel.signal).catch((reason) => reason));
  asking.push(ask(model));
  await eventually(() => expect(endpoint.requests).toHaveLength(2));
  cancel.abort('gone');
  expect(await Promise.all(cancelled)).toEqual(['gone', 'gone']);
  expect(endpoint.requests).toHaveLength(2);
  open();
  await Promise.all(asking);
  expect(endpoint.requests).toHaveLength(3);
});
