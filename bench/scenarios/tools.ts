// Tokens are counted with OpenAI's o200k_base, over the JSON of a pull, of a search's reply, or of
// a request's messages and tools. Deferring cannot be turned off, so the figures without it are
// put together from 40 real tasks that have five of the tools each.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { countTokens } from 'gpt-tokenizer/encoding/o200k_base';
import { outputOf } from '../drive/hosted.js';
import type { Data } from '../lab/http.js';
import type { Lab } from '../lab/lab.js';
import { type Murmur, startMurmur } from '../lab/systems.js';
import { startToolServer, THINGS } from '../lab/tool-server.js';
import { figure, type Outcome } from '../report/findings.js';

interface Request {
  messages: { role: string; content: string }[];
  tools: { function: { name: string } }[];
}

type Pull = Data<{ claim: string; subcommands: object[] }>;

const WANTED = 'suite__get_invoice';
const ARGS = { workspace: 'acme', id: 'in_1042' };
const QUERY = 'get an invoice';

const tokensIn = (...values: unknown[]): number =>
  values.reduce<number>((sum, value) => sum + countTokens(JSON.stringify(value)), 0);

export async function tools(lab: Lab): Promise<Outcome> {
  const murmur = await startMurmur(lab);
  const { http, adminToken } = murmur;
  const [token] = (await murmur.agentTokens(1)) as [string];
  const model = await startModel(lab);
  const id = 'suite';
  const config = {
    'mcp-servers': { id, url: await startToolServer(lab) },
    providers: { id, adapter: 'openai', base_url: model.url, api_key: id },
    models: { id, provider_id: id, upstream_model: id },
    agents: { id, model_id: id },
  };
  for (const [kind, entry] of Object.entries(config)) {
    await http.post(`/v1/config/${kind}`, adminToken, entry);
  }
  const measure = async (allow?: string[]): Promise<{ pull: Pull; requests: Request[] }> => {
    await outputOf(lab, await startTask(lab, murmur, allow, id));
    const runId = await startTask(lab, murmur, allow);
    const pull = await http.get<Pull>(`/work/next?run_id=${runId}&wait_seconds=25`, token);
    return { pull, requests: model.requests.splice(0) };
  };

  const [none, deferred] = [await measure(), await measure(['*'])];
  const search = { subcommand: `help search ${QUERY}` };
  const found = await http.post(`/work/${deferred.pull.data.claim}/tool`, token, search);
  if (!JSON.stringify(found).includes(WANTED)) throw new Error('The search missed the tool');
  const parts = [];
  for (const thing of THINGS) parts.push(await measure([`*_${thing}`, `*_${thing}s`]));
  const subcommands = parts.flatMap(({ pull }) => pull.data.subcommands);
  const own = none.requests[0]!.tools;
  const served = parts.flatMap(({ requests }) => requests[0]!.tools.slice(own.length));
  if (subcommands.length !== 200 || served.length !== 200) throw new Error('A tool is missing');
  const { pull, requests } = parts[THINGS.indexOf('invoice')]!;
  const listed = requests.map(({ messages }) => ({ messages, tools: [...own, ...served] }));
  const wholePull = tokensIn({ ...pull, data: { ...pull.data, subcommands } });

  const rows: [string, ...number[]][] = [
    ['Outside agent: the pull', tokensIn(none.pull), wholePull, tokensIn(deferred.pull)],
    ['The pull and one search', tokensIn(none.pull), wholePull, tokensIn(deferred.pull, found)],
    ['Hosted agent: the first request', ...[none.requests, listed, deferred.requests].map(first)],
    [
      'All its requests',
      ...[none.requests, listed, deferred.requests].map((it) => tokensIn(...it)),
    ],
  ];
  const findings = [rows[0]!, rows[2]!].map(([what, bare, without, withIt]) => ({
    what: `${what}, tokens for 200 tools`,
    value: withIt! - bare!,
    unit: 'tokens',
    detail: `${figure(without! - bare!)} without deferring`,
    target: { atMost: 2000 },
  }));
  const heading = ['Tokens (o200k_base)', 'No server', '200 tools, listed', '200 tools, deferred'];
  const table = rows.map(([what, ...counts]) => [what, ...counts.map(figure)]);
  return { findings, tables: [[heading, ...table]] };
}

function first([request]: Request[]): number {
  return tokensIn(request);
}

async function startTask(
  lab: Lab,
  { http, adminToken }: Murmur,
  allow: string[] | undefined,
  assign_to?: string,
): Promise<string> {
  const subtask = {
    id: 'check',
    assign_to,
    instructions: 'Give the state of the invoice in_1042 in the workspace acme.',
    tools: allow && [{ server: 'suite', allow }],
    output_schema: { type: 'object', properties: { state: { type: 'string' } } },
  };
  const final_output = { composes: ['check.*'], webhook: lab.receiver.address() };
  const definition = { id: 'tools', initial_input: { type: 'object' }, final_output };
  await http.post('/pipelines', adminToken, { ...definition, subtasks: [subtask] });
  const body = { initial_input: {} };
  const started = await http.post<Data<{ run_id: string }>>(
    '/pipelines/tools/runs',
    adminToken,
    body,
  );
  return started.data.run_id;
}

/** It calls the tool if it has it, after one search if it must, and then gives a result. */
async function startModel(lab: Lab): Promise<{ url: string; requests: Request[] }> {
  const requests: Request[] = [];
  const server = createServer(async (req, res) => {
    const { messages, tools } = (await json(req)) as Request;
    requests.push({ messages, tools });
    const has = (name: string): boolean => tools.some((tool) => tool.function.name === name);
    const replies = messages.filter(({ role }) => role === 'tool');
    if (replies.some(({ content }) => !content.startsWith('{"ok":true')))
      lab.fail(new Error('A call failed'));
    const searching = { tool_search: { query: QUERY }, call_tool: { name: WANTED, args: ARGS } };
    const steps = { ...searching, [WANTED]: ARGS, submit_result: { result: { state: 'pending' } } };
    const [name, args] = Object.entries(steps).filter(([name]) => has(name))[replies.length]!;
    const call = {
      index: 0,
      id: `call_${replies.length}`,
      function: { name, arguments: JSON.stringify(args) },
    };
    const choice = { index: 0, delta: { tool_calls: [call] }, finish_reason: 'tool_calls' };
    res.writeHead(200, { 'content-type': 'text/event-stream' });
    res.end(`data: ${JSON.stringify({ choices: [choice] })}\n\ndata: [DONE]\n\n`);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  lab.defer(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`, requests };
}
