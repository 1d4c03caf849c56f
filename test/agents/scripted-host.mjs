// Stands in a host's place on PATH. It takes Claude Code's arguments, speaks MCP with the official
// client, prints Claude Code's lines, and does what the task's `input.act` says.
import { spawn } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';

const args = process.argv.slice(2);
const print = (line) => console.log(JSON.stringify(line));
const say = (part) => print({ type: 'assistant', message: { content: [part] } });

const { url } = JSON.parse(args[args.indexOf('--mcp-config') + 1]).mcpServers.murmur;
const headers = { authorization: `Bearer ${process.env.MURMUR_AGENT_TOKEN}` };
const client = new Client({ name: 'scripted-host', version: '1.0.0' });
await client.connect(new StreamableHTTPClientTransport(new URL(url), { requestInit: { headers } }));

async function call(name, input) {
  say({ type: 'tool_use', name: `mcp__murmur__${name}`, input });
  return JSON.parse((await client.callTool({ name, arguments: input })).content[0].text);
}

const { claim, input } = (await call('pull_task', {})).data;
const ACTS = {
  async report() {
    say({ type: 'text', text: 'Nearly there.' });
    const [cwd, prompt] = [process.cwd(), await text(process.stdin)];
    const env = JSON.stringify(process.env).replace(/mp_claim_[\w-]+/, 'the claim token');
    const result = { args, url, env, cwd, prompt, files: readdirSync(cwd) };
    await call('submit_result', { claim, result });
    process.exitCode = 1;
  },
  chat: () => say({ type: 'text', text: 'I would rather not.' }),
  fail: () => print({ type: 'result', is_error: true, result: input.words }),
  crash: () => process.kill(process.pid, 'SIGKILL'),
  block: () => call('task_tool', { claim, subcommand: 'blocked', args: { reason: 'No data.' } }),
  release: () => call('task_tool', { claim, subcommand: 'release' }),
  async hang() {
    const { pid } = spawn('sleep', ['600']);
    say({ type: 'text', text: JSON.stringify({ pids: [process.pid, pid], cwd: process.cwd() }) });
    await call('task_tool', { claim, subcommand: 'help' });
  },
};
await ACTS[input.act]();
await client.close();
