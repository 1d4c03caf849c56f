import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { promisify } from 'node:util';
import { useStack } from '../support/stack.js';

const stack = useStack();
const suite = require.resolve('@modelcontextprotocol/conformance/dist/index.js');

// The suite sends no token, so it talks to a proxy that adds one and changes nothing else.
let proxy;
beforeAll(async () => {
  const { token } = await stack.publisher();
  proxy = createServer((req, res) => {
    const headers = { ...req.headers, authorization: `Bearer ${token}` };
    const onward = request(stack.url + req.url, { method: req.method, headers }, (reply) =>
      reply.pipe(res.writeHead(reply.statusCode, reply.headers)),
    );
    req.pipe(onward.on('error', () => res.destroy()));
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
});
afterAll(() => new Promise((resolve) => proxy.close(resolve)));

// docs/agents.md says why the other scenarios do not apply.
test.each([
  'server-initialize',
  'ping',
  'tools-list',
  'resources-list',
  'dns-rebinding-protection',
])('the conformance scenario %s passes', async (scenario) => {
  const url = `http://127.0.0.1:${proxy.address().port}/mcp`;
  const args = [suite, 'server', '--url', url, '--scenario', scenario];
  const { stdout } = await promisify(execFile)(process.execPath, args);
  expect(stdout).toMatch(/Passed: ([1-9]\d*)\/\1, 0 failed, 0 warnings/);
});
