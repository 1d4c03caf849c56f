// What a publisher sees of a hosted agent's work: progress events, and the transcript.
import { configureAgent } from '../support/configure.js';
import { numbers, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useMurmurProcesses } from '../support/murmur-process.js';
import { submits, useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { created, openStream, valuesOf } from '../v1/requests.js';
import { calls, DONE, hire, later, NEVER, subcommand } from './hosted.js';
import { CONTENT } from './loop.js';

const stack = useStack();
const scripted = useScriptedModel();
const murmur = useMurmurProcesses();

const CARD = '4111 2222 3333 4444';
const tags = (...keys) => keys.map((key) => ({ path: `$.input.${key}`, classification: 'pii' }));
const chat = (api, input = {}, more = {}) => created(api, { agent_id: 'helper', input, ...more });
const completed = (api, runId) => api.until(runId, { status: 'completed' });
const progressOf = async (api, runId) => valuesOf(await api.events(runId), 'step.progress');
const textOf = (values) => values.map(({ content_delta }) => content_delta).join('');
const shows = (api, runId, text) =>
  eventually(async () => expect(textOf(await progressOf(api, runId))).toBe(text));

async function transcriptOf(api, runId, query = '') {
  const [{ id }] = await api.tasks(runId);
  return api.get(`/runs/${runId}/tasks/${id}/transcript${query}`);
}

describe('progress', () => {
  test('shows the first text before the rest is written, and all before step.done', async () => {
    const { reply, give } = later();
    const rest = numbers(150).map((n) => ` ${n}`);
    const { api } = await hire(stack, scripted, [
      { text: ['Counting:', reply, ...rest], gapMs: 1 },
    ]);
    const runId = await chat(api);
    const stream = await openStream(api, `/v1/runs/${runId}/events/stream`);
    await eventually(() => expect(stream.text).toContain('"content_delta":"Counting:"'));
    give(' \0');
    const events = await stream.ended;
    const done = events.findIndex(({ type }) => type === 'step.done');
    const { content, task_id } = events[done].payload.value;
    const progress = valuesOf(events.slice(0, done), 'step.progress');
    expect([textOf(progress), content]).toEqual(Array(2).fill(`Counting: \0${rest.join('')}`));
    expect(progress.length).toBeLessThan(100);
    expect(progress[0]).toMatchObject({ kind: 'content_delta', task_id, attempt: 1 });
    expect(events.map(({ seq }) => seq)).toEqual(numbers(events.length).map((n) => n + 1));
  });

  test('tells of each call, in ten events a second at most', async () => {
    const look = stack.mock.endpoint(({ json }) => ({ status: json.n === 0 ? 404 : 200 }));
    const six = numbers(6).map((n) => ({ id: `look${n}`, name: 'look', args: { n } }));
    const { api } = await hire(stack, scripted, [{ text: 'I will look.', calls: six }, DONE]);
    const subtask = { assign_to: 'helper', subcommands: [subcommand('look', look)] };
    const runId = await api.start(oneStep(subtask));
    await completed(api, runId);
    const events = (await api.events(runId)).filter(({ type }) => type === 'step.progress');
    const told = valuesOf(events, 'step.progress').map(
      (it) =>
        it.content_delta || `${it.kind} ${it.tool_name} ${it.tool_call_id} ${it.tool_outcome}`,
    );
    expect(told).toEqual([
      'I will look.',
      ...six.map(({ id }) => `tool_call_start look ${id} undefined`),
      ...six.map(({ id }, n) => `tool_call_done look ${id} ${n === 0 ? 'failed' : 'succeeded'}`),
    ]);
    const times = events.map(({ timestamp }) => Date.parse(timestamp));
    for (const [at, time] of times.slice(10).entries())
      expect(time - times[at]).toBeGreaterThan(995);
  });

  test("adds nothing after a cancelled run's last event", async () => {
    const { api, model } = await hire(stack, scripted, [
      { text: numbers(1000).map(String), gapMs: 1, end: 'stall' },
    ]);
    const runId = await chat(api);
    await eventually(async () => expect(await progressOf(api, runId)).not.toEqual([]));
    await api.steer(runId, 'cancel');
    await model.requests[0].closed;
    await eventually(async () => expect(await stack.sql('select from hosted_claims')).toEqual([]));
    expect((await api.events(runId)).at(-1).type).toBe('run.cancelled');
  });

  test('shows no text twice, nor half of a value, when another worker goes on', async () => {
    const api = await stack.publisher();
    const model = scripted.endpoint([
      { text: `Your card ${CARD.slice(0, 7)}`, end: 'cut' },
      { text: [`${CARD.slice(7)} is valid `, NEVER] },
      `${CARD.slice(7)} is valid until May.`,
    ]);
    await configureAgent(api, model.url);
    const runId = await chat(api, { card: CARD }, { sensitivity_tags: tags('card') });
    await shows(api, runId, 'Your card [redacted] is valid ');
    // As when its worker is taken for dead: that one can save no more, and the claim is due.
    await stack.sql(
      'update hosted_claims set turn = turn + 1, in_hand = false, due_at = now() where publisher_id = $1',
      [api.id],
    );
    await completed(api, runId);
    await shows(api, runId, 'Your card [redacted] is valid until May.');
    const events = await api.events(runId);
    const hiding = events.find(({ payload }) =>
      payload.value.content_delta?.includes('[redacted]'),
    );
    expect(hiding.payload.redacted).toBe(true);

    for (const [offset, text] of [
      [1, 'Your card [redacted]'],
      [3, '[redacted] is valid until May.'],
    ]) {
      const { body } = await transcriptOf(api, runId, `?limit=1&offset=${offset}`);
      expect(body.data.attempts[0].entries).toMatchObject([{ type: 'reply', text }]);
    }
  });
});

describe('a transcript', () => {
  test('has every attempt, in pages, for its own publisher and on the command line', async () => {
    const look = stack.mock.endpoint(() => ({ body: '{"id":12345678901234567890}' }));
    const { api } = await hire(stack, scripted, [
      calls('blocked', { reason: 'Too dark.' }),
      {
        reasoning: 'Hm.',
        text: 'Look\x1b[2J',
        calls: [{ id: 'one', name: 'look', args: { at: 1 } }],
      },
      DONE,
    ]);
    const subtask = { assign_to: 'helper', subcommands: [subcommand('look', look)] };
    const runId = await api.start(oneStep(subtask), { field: 'north' });
    await completed(api, runId);

    const { body, text } = await transcriptOf(api, runId);
    const opening = { type: 'opening', system: expect.stringContaining('Do only.') };
    const usage = { input_tokens: 10, output_tokens: 5 };
    expect(body.data).toMatchObject({
      next_offset: null,
      attempts: [
        {
          ...{ number: 1, outcome: 'blocked', agent: { name: 'helper' } },
          entries: [
            { ...opening, messages: [{ role: 'user', text: '{"input":{"field":"north"}}' }] },
            { type: 'reply', calls: [{ name: 'blocked' }], end: 'stop', usage },
          ],
        },
        {
          ...{ number: 2, outcome: 'accepted' },
          entries: [
            { ...opening, messages: [{ text: expect.stringContaining('Too dark.') }] },
            { model: 'helper', reasoning: 'Hm.', calls: [{ id: 'one', args: { at: 1 } }] },
            { type: 'outcome', call_id: 'one', name: 'look', result: { ok: true } },
            { calls: [{ name: 'submit_result', args: { result: { done: true } } }] },
          ],
        },
      ],
    });
    expect(text).toContain('"id":12345678901234567890');
    const { data } = (await transcriptOf(api, runId, '?limit=2&offset=1')).body;
    expect(data).toMatchObject({
      next_offset: 3,
      attempts: [{ entries: [{ type: 'reply' }] }, { entries: [{ type: 'opening' }] }],
    });

    const [{ id }] = await api.tasks(runId);
    const stranger = await stack.publisher();
    expect((await stranger.get(`/runs/${runId}/tasks/${id}/transcript`)).status).toBe(404);
    expect((await api.get(`/runs/${runId}/tasks/no%00ne/transcript`)).status).toBe(404);

    const env = { MURMUR_URL: stack.url, MURMUR_TOKEN: api.token };
    const { stdout } = await murmur.run(['runs', 'transcript', runId, id], env);
    expect(stdout).toMatch(/^attempt 1 by helper .*: blocked\n[^]*\nattempt 2 .*: accepted\n/);
    expect(stdout).toContain('helper writes: Look\\u001b[2J\n  helper calls look:\n    at: 1\n');
    expect(stdout).toContain('id: 12345678901234567890');
  });

  test('hides tagged values, in what the model read of a large input too', async () => {
    const api = await stack.publisher();
    const model = scripted.endpoint([
      calls('read', { pointer: '/input/log', offset: 100_007 }),
      submits({ content: `It is ${CARD}.` }),
    ]);
    await configureAgent(api, model.url, { model: { context_tokens: 8000 } });
    const { id } = await api.register(oneStep({ assign_to: 'helper', output_schema: CONTENT }));
    for (const log of [`${'x'.repeat(100_000)}${CARD}`, undefined]) {
      const input = { card: CARD, smoker: true, log };
      const sensitivity_tags = tags('card', 'smoker');
      const runId = await created(api, { pipeline_id: id, input, sensitivity_tags });
      await completed(api, runId);
      const { text, body } = await transcriptOf(api, runId);
      const { input: shown } = JSON.parse(body.data.attempts[0].entries[0].messages[0].text);
      expect(shown).toEqual({ card: '[redacted]', smoker: '[redacted]' });
      expect(text).toContain('It is [redacted].');
      expect(text).not.toContain(CARD.slice(7));
    }
    expect(JSON.parse(model.requests[1].last.text).data.text).toBe(CARD.slice(7));
  });

  test('of large entries comes in pages that end early', async () => {
    const { api } = await hire(stack, scripted, [calls('blocked', { reason: 'No.' }), DONE]);
    const runId = await api.start(oneStep({ assign_to: 'helper' }), { log: 'x'.repeat(2_200_000) });
    await completed(api, runId);
    const { data } = (await transcriptOf(api, runId)).body;
    expect([data.attempts.length, data.next_offset]).toEqual([1, 2]);
  });
});
