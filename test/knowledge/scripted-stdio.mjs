// An MCP server on stdio that misbehaves when asked. Its argument is how many more tools it has.
import { spawn } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

const { BROKEN_IF } = process.env;
if (BROKEN_IF && existsSync(BROKEN_IF)) throw new Error('The licence has run out');

// Neither it nor its helper ends unless it is killed.
process.on('SIGTERM', () => undefined);
const helper = spawn('/bin/sh', ['-c', 'trap "" TERM; exec sleep 600'], { stdio: 'ignore' });
if (!process.env.STUBBORN) process.removeAllListeners('SIGTERM');

const TOOLS = {
  pids: () => JSON.stringify([process.pid, helper.pid]),
  long: () => `${'murmuration '.repeat(20_000)}The end.`,
  slow: () => new Promise(() => undefined),
  hang: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0),
  flood({ line }) {
    spawn('yes', [line], { stdio: ['ignore', 'inherit', 'ignore'] });
    return new Promise(() => undefined);
  },
  die() {
    if (BROKEN_IF) writeFileSync(BROKEN_IF, '');
    console.error('Out of memory');
    process.exit(7);
  },
};
const names = Object.keys(TOOLS);
const tools = [
  ...names.map((name) => ({ name, inputSchema: { type: 'object' } })),
  ...Array.from({ length: Number(process.argv[2] ?? 0) }, (_, at) => ({
    name: `filler_${at}`,
    description: 'Takes up room. '.repeat(10),
    inputSchema: { type: 'object' },
  })),
];

const METHODS = {
  initialize: ({ protocolVersion }) => ({
    protocolVersion,
    capabilities: { tools: {} },
    serverInfo: { name: 'example/scripted', version: '1' },
  }),
  ping: () => ({}),
  'tools/list'({ cursor = '0' } = {}) {
    const next = Number(cursor) + 3;
    return { tools: tools.slice(next - 3, next), nextCursor: tools[next] && String(next) };
  },
  'tools/call': async ({ name, arguments: args }) => ({
    content: [{ type: 'text', text: await TOOLS[name](args) }],
  }),
};

console.log('A banner, which is no message.\n{"level":"info"}');
createInterface(process.stdin).on('line', async (line) => {
  const { id, method, params } = JSON.parse(line);
  if (id === undefined) return;
  console.log(JSON.stringify({ jsonrpc: '2.0', id, result: await METHODS[method](params) }));
});
