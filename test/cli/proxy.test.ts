// Only the tests' own proxy knows gateway.test, as 127.0.0.1.
import { connect } from 'node:net';
import { createServer } from 'node:tls';
import { useAuthority } from '../support/certificates.js';
import { oneStep } from '../support/definitions.js';
import { useLoopback } from '../support/loopback-servers.js';
import { expectOneSentence, useMurmurProcesses } from '../support/murmur-process.js';
import { useStack } from '../support/stack.js';
import { startWebProxy } from '../support/web-proxy.js';

const stack = useStack();
const murmur = useMurmurProcesses();
const { listen } = useLoopback();
const { caFile, issue } = useAuthority();

test('the commands use HTTPS_PROXY and http_proxy, but not for loopback', async () => {
  const acme = await stack.publisher();
  const runId = await acme.start(oneStep());
  await acme.steer(runId, 'cancel');
  const { port } = new URL(stack.url);
  const tlsPort = await listen(
    createServer(issue('DNS:gateway.test'), (socket) => {
      const onward = connect(port, '127.0.0.1');
      socket
        .on('error', () => onward.destroy())
        .pipe(onward)
        .on('error', () => socket.destroy())
        .pipe(socket);
    }),
  );
  const proxy = await startWebProxy(listen, { login: 'me:sesame' });
  const run = (args, MURMUR_URL, more) =>
    murmur.run(args, { MURMUR_TOKEN: acme.token, MURMUR_URL, ...more });
  const [secure, plain] = [`https://gateway.test:${tlsPort}`, `http://gateway.test:${port}`];
  const good = proxy.urlFor('me:sesame');

  const trusting = { HTTPS_PROXY: good, NODE_EXTRA_CA_CERTS: caFile };
  expect(await run(['runs', 'watch', runId], secure, trusting)).toMatchObject({
    code: 2,
    stderr: '',
  });
  expect(new Set(proxy.asked.splice(0))).toEqual(new Set([`CONNECT gateway.test:${tlsPort}`]));

  expect(await run(['tokens', 'list'], plain, { http_proxy: good })).toMatchObject({ code: 0 });
  expect(proxy.asked.splice(0)).toEqual([`GET ${plain}/publishers/me`]);

  expect((await run(['runs', 'list'], stack.url, { HTTP_PROXY: good })).stdout).toContain(runId);
  expect(proxy.asked).toEqual([]);

  const refused = await run(['runs', 'list'], secure, { https_proxy: proxy.urlFor('me:barley') });
  expectOneSentence(refused, /proxy wants a user and password.*HTTPS_PROXY/);
  expect(refused.stderr).not.toContain('barley');
});
