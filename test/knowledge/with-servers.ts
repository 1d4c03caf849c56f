import { offer } from '../support/agents.js';
import { putConfig } from '../support/configure.js';
import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { startMcpServer } from '../support/mcp-servers.js';

export const KEY = 'ghp_madeUpServerKey0123456789/+x=';

/** `serve` starts a server that is closed after the file, and `given` a task that has its tools. */
export function useServers(stack) {
  const started = [];
  afterAll(() => Promise.all(started.map((server) => server.close())));

  async function serve(tools = [{ name: 'echo' }], options = {}) {
    started.push(await startMcpServer(tools, options));
    return started.at(-1);
  }

  /** A new publisher, to whom the server is `it`. */
  async function publisherOf({ url }, fields = {}) {
    const api = await stack.publisher();
    const headers = { Authorization: `Bearer ${KEY}` };
    await putConfig(api, 'mcp-servers', 'it', { url, headers, ...fields });
    return api;
  }

  async function taskOf(api, allow = ['*']) {
    const runId = await offer(api, oneStep({ tools: [{ server: 'it', allow }] }));
    const task = await api.pull(runId);
    const call = async (name, args = {}) => (await api.tool(task, `it__${name}`, args)).body;
    return { api, runId, task, call };
  }

  const given = async (server, fields?, allow?) => taskOf(await publisherOf(server, fields), allow);
  return { serve, publisherOf, taskOf, given };
}

/** Lists age by `performance.now()`. Answers with a function that puts it forward. */
export function useClock() {
  const now = performance.now.bind(performance);
  let ahead = 0;
  beforeAll(() => void (performance.now = () => now() + ahead));
  afterAll(() => void delete performance.now);
  return (ms) => void (ahead += ms);
}

/** Has a silent server asked for its list, and skips most of the time that a pull waits for it. */
export async function askInVain(api, id, server, skip) {
  void api.get(`/v1/config/mcp-servers/${id}/tools`).catch(() => undefined);
  await eventually(() => expect(server.requests).toHaveLength(1));
  skip(1200);
}

export const inspect = async (api) => (await api.get('/v1/config/mcp-servers/it/tools')).body;
export const namesIn = ({ subcommands }) => subcommands.map(({ name }) => name);
export const sent = ({ requests }, method) =>
  requests.filter(({ json }) => json?.method === method);
export const textOf = (reply) => reply.data.content[0].text;

/** Has a server answer one method, or with none every request, by `answer(res, request)`. */
export function misbehave(server, method, answer) {
  server.intercept = async (request, res) => {
    if (method && request.json?.method !== method) return false;
    await answer(res, request);
    return true;
  };
}

/** An answer whose `result` is this very text. */
export const answering =
  (result) =>
  (res, { json }) =>
    res
      .writeHead(200, { 'content-type': 'application/json' })
      .end(`{"jsonrpc":"2.0","id":${JSON.stringify(json.id)},"result":${result}}`);

export const streaming = (res) => res.writeHead(200, { 'content-type': 'text/event-stream' });
