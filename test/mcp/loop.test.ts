import { fanOut, numbers, oneStep, threeSteps } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { useStack } from '../support/stack.js';
import { CLIENTS } from './clients.js';

const stack = useStack();

describe.each(CLIENTS)('$name', ({ connect, revision }) => {
  const agents = [];
  afterEach(() => Promise.all(agents.splice(0).map((agent) => agent.close())));

  async function agentOf({ token }) {
    const agent = await connect(stack.url, token);
    agents.push(agent);
    return agent;
  }

  test(`speaks ${revision}, and learns the loop and exactly three tools`, async () => {
    const { client } = await agentOf(await stack.publisher());
    expect(client.transport.protocolVersion).toBe(revision);
    const instructions = client.getInstructions();
    expect(instructions.length).toBeLessThan(2000);
    const { tools } = await client.listTools();
    expect(tools.map(({ name }) => name)).toEqual(['pull_task', 'submit_result', 'task_tool']);
    // Some hosts show the model only one of the two.
    for (const taught of [instructions, JSON.stringify(tools)]) {
      const words = 'expires_at heartbeat help blocked release approval_pending run_status';
      expect(words.split(' ').filter((word) => !taught.includes(word))).toEqual([]);
    }
    for (const tool of tools) {
      expect(tool.outputSchema).toBeUndefined();
      expect(tool.description.length).toBeLessThan(1024);
      expect(JSON.stringify(tool.inputSchema)).not.toMatch(/(any|one|all)Of|\$ref/);
      for (const { type } of Object.values(tool.inputSchema.properties)) {
        expect(['string', 'number', 'object', 'array']).toContain(type);
      }
    }
  });

  test('pulling until null finishes a whole run', async () => {
    const acme = await stack.publisher();
    const receiver = stack.mock.endpoint();
    const run_id = await acme.start(threeSteps({ webhook: receiver.url }));
    const { call } = await agentOf(acme);
    let pulled;
    while ((pulled = await call('pull_task', { run_id })).data) {
      const { claim, subtask_id } = pulled.data;
      expect(await call('submit_result', { claim, result: { [subtask_id]: 1 } })).toEqual({
        ok: true,
        accepted: true,
        data: { run_id },
      });
    }
    expect(pulled).toEqual({ ok: true, data: null, run_status: 'completed' });
    await eventually(() =>
      expect(receiver.requests[0].json).toEqual({ first: 1, second: 1, third: 1 }),
    );
  });

  test('an agent asks for help, calls a subcommand and corrects its result', async () => {
    const acme = await stack.publisher();
    const at = stack.mock.endpoint(({ json }) => ({ body: { found: json.q } }));
    const input_schema = { type: 'object', required: ['q'] };
    const runId = await acme.start(
      oneStep({
        output_schema: { type: 'object', required: ['found'] },
        subcommands: [{ name: 'search', endpoint: `POST ${at.url}`, input_schema }],
      }),
    );
    const { call } = await agentOf(acme);
    const { claim } = (await call('pull_task')).data;
    expect(await call('task_tool', { claim, subcommand: 'help search' })).toMatchObject({
      data: { input_schema },
    });
    const found = await call('task_tool', { claim, subcommand: 'search', args: { q: 'bees' } });
    expect(await call('submit_result', { claim, result: {} })).toMatchObject({
      ok: false,
      accepted: false,
      errors: [expect.stringMatching(/^validation:.*found/)],
      message: expect.stringContaining('submit it again'),
    });
    const sent = { claim, result: found.data, notes: 'One hit.' };
    expect((await call('submit_result', sent)).accepted).toBe(true);
    expect(await call('submit_result', sent)).toMatchObject({
      errors: ['claim_lost'],
      data: { already_accepted: true },
    });
    expect(await acme.tasks(runId)).toMatchObject([
      { output: { found: 'bees' }, notes: 'One hit.' },
    ]);
  });

  test("a publisher's own refusal is an error to the host too", async () => {
    const acme = await stack.publisher();
    const body = { ok: false, errors: ['no_such_page'] };
    const at = stack.mock.endpoint(() => ({ body }));
    await acme.start(oneStep({ subcommands: [{ name: 'open', endpoint: `POST ${at.url}` }] }));
    const { call } = await agentOf(acme);
    const { claim } = (await call('pull_task')).data;
    expect(await call('task_tool', { claim, subcommand: 'open' })).toEqual(body);
  });

  test('an unknown tool is a protocol error that names the real ones', async () => {
    const { call } = await agentOf(await stack.publisher());
    await expect(call('heartbeat')).rejects.toMatchObject({
      code: -32602,
      message: expect.stringContaining('task_tool'),
    });
  });

  test('agents that share a token, and so their request ids, each get their own replies', async () => {
    const acme = await stack.publisher();
    const run_id = await acme.start(fanOut());
    await acme.submit(await acme.pull(run_id), { items: numbers(24) });
    const crowd = await Promise.all(numbers(6).map(() => agentOf(acme)));
    await Promise.all(
      crowd.map(async ({ call }) => {
        for (let task; (task = (await call('pull_task', { run_id })).data);) {
          const status = await call('task_tool', { claim: task.claim, subcommand: 'status' });
          expect(status.data.task_id).toBe(task.task_id);
          await call('submit_result', { claim: task.claim, result: { n: task.input.element } });
        }
      }),
    );
    const final_output = { results: numbers(24).map((n) => ({ n })) };
    await acme.until(run_id, { status: 'completed', final_output });
  });
});
