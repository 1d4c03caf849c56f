import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { readConnection } from '../../src/cli/connection.js';
import { newSecrets } from '../../src/cli/dev/data-folder.js';
import { connectAgent } from '../../src/cli/demo/agent.js';
import { isRunning, readPidFile } from '../../src/embedded/pid-file.js';
import { freePort } from '../../src/embedded/ports.js';
import { apiOf } from '../support/api.js';
import { ALWAYS, oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { startMock } from '../support/mock.js';
import { expectOneSentence, useMurmurProcesses, withBusyPort } from '../support/murmur-process.js';
import { query } from '../support/stack.js';

const murmur = useMurmurProcesses();
const folder = join(murmur.cwd, '.murmur');
const ANY_PORTS = ['dev', '--port=0', '--temporal-port=0', '--ui-port=0'];
const UP = 'Ctrl-C stops everything.';

const server = (name) => readPidFile(join(folder, name, 'server.pid'));
const servers = () => [server('postgres'), server('temporal')];

async function pasteCurl(welcome) {
  const [block] = /^ {2}export [^]*?\n\n/m.exec(welcome);
  return JSON.parse((await promisify(execFile)('sh', ['-c', block])).stdout).id;
}

/** The `Authorization` header of a webhook that this gateway sends. */
async function webhookAuthorization(api) {
  const mock = await startMock();
  try {
    const receiver = mock.endpoint(() => ({}));
    const runId = await api.start(oneStep({ skip_if: ALWAYS }, { webhook: receiver.url }));
    await api.until(runId, { webhook_status: 'delivered' });
    return receiver.requests[0].headers.authorization;
  } finally {
    await mock.close();
  }
}

test('a first start, a kill -9, and a second start that carries on', async () => {
  const args = ['dev'];
  for (const flag of ['port', 'temporal-port', 'ui-port'])
    args.push(`--${flag}=${await freePort()}`);
  const first = murmur.start(args);
  const welcome = await first.says(UP);
  const runId = await pasteCurl(welcome);
  expect((await fetch(/Temporal UI +(\S+)/.exec(welcome)[1])).status).toBe(200);
  expect(statSync(join(folder, 'secrets.json')).mode & 0o077).toBe(0);

  // A second one is refused, and leaves the first alone.
  expectOneSentence(await murmur.run(ANY_PORTS), `^Another murmur dev \\(pid ${first.pid}\\)`);
  expect(servers().map(isRunning)).toEqual([true, true]);

  // The client commands find it, and keep its tokens from any other address.
  const { url, token } = readConnection({}, murmur.cwd);
  const elsewhere = readConnection({ MURMUR_URL: 'https://murmur.example.com/' }, murmur.cwd);
  expect(elsewhere.bootstrapToken).toBeUndefined();
  expect(() => elsewhere.token).toThrow(
    'Set MURMUR_TOKEN to a token for https://murmur.example.com.',
  );

  await first.stop('SIGKILL');
  expect(() => readConnection({}, murmur.cwd)).toThrow('No murmur dev runs in this folder');
  const second = murmur.start(args);
  const toPaste = (text) => text.slice(text.indexOf('1. Start a run'));
  expect(toPaste(await second.says(UP))).toBe(toPaste(welcome));

  // An agent that has only what was pasted into it finishes the run, and can do nothing else.
  const pasted = JSON.parse(/\{"mcpServers".*/.exec(welcome)[0]).mcpServers.murmur;
  const agentToken = pasted.headers.Authorization.replace('Bearer ', '');
  const agent = await connectAgent({ mcp_url: pasted.url, token: agentToken }, AbortSignal.any([]));
  await agent.submit(await agent.pull(20), { content: 'A haiku.' });
  await agent.stop();
  await apiOf(url, token).until(runId, { final_output: { content: 'A haiku.' } });
  expect((await apiOf(url, agentToken).get(`/runs/${runId}`)).status).toBe(401);

  // Endpoints get a bearer of the folder's own, which opens nothing here.
  const { subcommandBearer } = JSON.parse(readFileSync(join(folder, 'secrets.json'), 'utf8'));
  expect(await webhookAuthorization(apiOf(url, token))).toBe(`Bearer ${subcommandBearer}`);
  expect((await apiOf(url, subcommandBearer).get('/runs')).status).toBe(401);
  expect(welcome).toMatch(/Webhook bearer +subcommandBearer in /);
  expect(welcome).not.toContain('Warning');

  expect(await second.ctrlC()).toMatchObject({ code: 0, stderr: '' });
  expect(servers().map(isRunning)).toEqual([false, false]);
}, 120_000);

test('the servers do not outlive a kill -9', async () => {
  const dev = murmur.start(ANY_PORTS);
  await dev.says(UP);
  await dev.stop('SIGKILL');
  await eventually(() => expect(servers().map(isRunning)).toEqual([false, false]));
});

test('SIGTERM while it is starting stops what has started', async () => {
  const dev = murmur.start(ANY_PORTS);
  await eventually(() => expect(isRunning(server('temporal'))).toBe(true));
  expect(await dev.stop()).toEqual({ code: 0, stdout: '', stderr: '' });
  expect(servers().map(isRunning)).toEqual([false, false]);
});

test('when one of its servers dies, it says so and stops the rest', async () => {
  const dev = murmur.start(ANY_PORTS);
  await dev.says(UP);
  process.kill(server('postgres').pid, 'SIGKILL');
  const { code, stderr } = await dev.ended;
  expect(stderr).toMatch(/^Postgres has stopped: see .*server\.log, and start again\.\n$/m);
  expect(code).toBe(1);
  expect(servers().map(isRunning)).toEqual([false, false]);
});

test('it starts no server that the settings name, and takes their token', async () => {
  const { TEST_POSTGRES_URL, TEST_TEMPORAL_ADDRESS } = process.env;
  await query(TEST_POSTGRES_URL, 'create database given_to_dev');
  const token = "a token that is long, and isn't $SAFE in a shell";
  const dev = murmur.start(['dev', '--data-dir=given'], {
    PORT: '0',
    DATABASE_URL: new URL('/given_to_dev', TEST_POSTGRES_URL).href,
    TEMPORAL_ADDRESS: TEST_TEMPORAL_ADDRESS,
    MURMUR_TASK_QUEUE: 'given_to_dev',
    MURMUR_TOKEN: token,
  });
  const welcome = await dev.says(UP);
  const api = apiOf(/Gateway +(\S+)/.exec(welcome)[1], token);
  const link = new URL(/Console +([\w:/.#=%-]+)\n/.exec(welcome)[1]);
  expect(link.origin + link.pathname + link.search).toBe(`${api.url}/console`);
  expect(decodeURIComponent(link.hash)).toBe(`#token=${token}`);
  expect(await api.pull(await pasteCurl(welcome))).toMatchObject({ subtask_id: 'answer' });
  for (const name of ['postgres', 'temporal']) {
    expect(existsSync(join(murmur.cwd, 'given', name))).toBe(false);
  }
  expect(await webhookAuthorization(api)).toBe(`Bearer ${token}`);
});

test('a folder that 0.1.0 made keeps its bearer, with a warning until that is rotated', async () => {
  const { TEST_POSTGRES_URL, TEST_TEMPORAL_ADDRESS } = process.env;
  await query(TEST_POSTGRES_URL, 'create database of_an_old_folder');
  const secrets = { ...newSecrets(), subcommandBearer: undefined };
  mkdirSync(join(murmur.cwd, 'old'));
  writeFileSync(join(murmur.cwd, 'old', 'secrets.json'), JSON.stringify(secrets));
  const start = () =>
    murmur.start(['dev', '--data-dir=old', '--port=0'], {
      DATABASE_URL: new URL('/of_an_old_folder', TEST_POSTGRES_URL).href,
      TEMPORAL_ADDRESS: TEST_TEMPORAL_ADDRESS,
      MURMUR_TASK_QUEUE: 'of_an_old_folder',
    });

  const first = start();
  const welcome = await first.says(UP);
  const env = { MURMUR_URL: /Gateway +(\S+)/.exec(welcome)[1], MURMUR_TOKEN: secrets.token };
  const api = apiOf(env.MURMUR_URL, secrets.token);
  expect(await webhookAuthorization(api)).toBe(`Bearer ${secrets.token}`);
  const [, advised] = /^Warning: .* admin token[^]*?^ {2}murmur (.*)/m.exec(welcome);
  const rotated = await murmur.run(advised.split(' '), env);
  expect(await webhookAuthorization(api)).toBe(`Bearer ${rotated.stdout.trim()}`);
  await first.stop();

  expect(await start().says(UP)).not.toContain('Warning');
});

test.each(['--port', '--temporal-port', '--ui-port'])('a busy %s gets one sentence', (flag) =>
  withBusyPort(async (port) => {
    const refusal = await murmur.run([...ANY_PORTS, flag, port]);
    expectOneSentence(refusal, `^Port ${port} is in use: .* with ${flag}\\.$`);
  }),
);

test('so do a bad port, a bad folder and damaged secrets', async () => {
  expectOneSentence(await murmur.run(['dev', '--port=http']), /from 0 to 65535/);
  writeFileSync(join(murmur.cwd, 'secrets.json'), '{');
  expectOneSentence(
    await murmur.run([...ANY_PORTS, '--data-dir=secrets.json']),
    /^Cannot keep data/,
  );
  expectOneSentence(await murmur.run([...ANY_PORTS, '--data-dir=.']), /secrets\.json is damaged/);
});
