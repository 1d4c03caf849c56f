// The configuration of an agent that is at work.
import { DONE, heard, hire, later } from '../agents/hosted.js';
import { configureAgent } from '../support/configure.js';
import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useScriptedModel } from '../support/scripted-model.js';
import { useStack } from '../support/stack.js';
import { rotate } from '../tenants/credentials.js';

// The gateway that takes the changes is not the worker, and shares no cache with it.
const stack = useStack({}, { worker: false });
const scripted = useScriptedModel();
beforeAll(() => stack.addProcess({ gateway: false, worker: true }));

test('the next claim has the new prompt, key and headers', async () => {
  const { api, model } = await hire(stack, scripted, ['Done.']);
  for (const word of ['first', 'second']) {
    await configureAgent(api, model.url, {
      provider: { api_key: `key-${word}`, headers: { 'X-Team': word } },
      agent: { system_prompt: `Be the ${word}.` },
    });
    await api.until(await api.start('helper'), { status: 'completed' });
    expect(model.requests.at(-1)).toMatchObject({
      key: `key-${word}`,
      headers: { 'x-team': word },
      system: expect.stringContaining(`Be the ${word}.`),
    });
    await rotate(api, 'agent');
  }
});

test('it cannot be deleted while it holds a task, or one is ready for it', async () => {
  const { reply, give } = later();
  const fields = { takes_unassigned: true, max_concurrency: 1 };
  const { api, model } = await hire(stack, scripted, () => reply, fields);
  const remove = async () => (await api.send('DELETE', '/v1/config/agents/helper')).body;
  const held = await api.start(oneStep());
  await heard(model, 1);
  expect((await remove()).message).toContain(held);
  const waiting = await api.start(oneStep({ assign_to: 'helper' }));
  await eventually(async () => expect((await remove()).message).toContain(waiting));

  give(DONE);
  for (const runId of [held, waiting]) await api.until(runId, { status: 'completed' });
  expect(await remove()).toMatchObject({ status: 'deleted' });
});
