import { connectMcp } from '../support/mcp.js';

/** Gives a function that hires a scripted agent on the MCP client, with a token of its own. */
export function useAgents() {
  const agents = [];
  afterEach(() => Promise.all(agents.splice(0).map((agent) => agent.close())));

  return async function hire(acme, url = acme.url) {
    const { token } = await acme.data(acme.post('/publishers/me/tokens/agent', {}));
    const { call, close } = await connectMcp(url, token);
    const agent = {
      close,
      pull: async (args = {}) => (await call('pull_task', args)).data,
      submit: ({ claim }, result) => call('submit_result', { claim, result }),
      tool: ({ claim }, subcommand, args) => call('task_tool', { claim, subcommand, args }),
      /** Pulls until null. A task that `answer` has no result for is given up. */
      async work(answer) {
        for (let task; (task = await agent.pull());) {
          const result = await answer(task);
          const reply = result
            ? await agent.submit(task, result)
            : await agent.tool(task, 'blocked', { reason: 'It is unreadable.' });
          expect(reply).toMatchObject({ ok: true });
        }
      },
    };
    agents.push(agent);
    return agent;
  };
}
