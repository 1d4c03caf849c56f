import { once } from 'node:events';
import express from 'express';
import { serveConsole } from '../../src/gateway/console/serve.js';

jest.mock('../../src/base/package-root.js', () => ({ packageRoot: __dirname }));

test('an installation that was built without the console says so', async () => {
  const app = express().use('/console', (req, res) => serveConsole(console, req, res));
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const reply = await fetch(`http://127.0.0.1:${server.address().port}/console/inbox`);
  const text = await reply.text();
  server.close().closeAllConnections();
  expect([reply.status, text]).toEqual([503, expect.stringContaining('Run "npm run build"')]);
  expect(reply.headers.get('content-security-policy')).toContain("default-src 'none'");
});
