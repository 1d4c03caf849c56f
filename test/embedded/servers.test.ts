import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client, Connection } from '@temporalio/client';
import { isRunning, processRecord } from '../../src/embedded/pid-file.js';
import { startPostgres } from '../../src/embedded/postgres.js';
import { stopLeftover } from '../../src/embedded/server-process.js';
import { startTemporal } from '../../src/embedded/temporal.js';
import { query } from '../support/stack.js';

// Private, like root's home, and with characters that a shell or a URL would take for its own.
const home = mkdtempSync(join(tmpdir(), "murmur it's 100% #1?-"));
const started = [];
const keep = (server) => (started.push(server), server);

afterEach(() => Promise.all(started.splice(0).map((server) => server.stop())));
afterAll(() => rmSync(home, { recursive: true }));

describe('Postgres', () => {
  const folder = join(home, 'postgres');

  test('is durable, in UTF-8, on loopback and behind a password', async () => {
    const { url } = keep(await startPostgres({ folder }));
    const settings = await query(url, 'select name, setting from pg_settings');
    expect(Object.fromEntries(settings.map(({ name, setting }) => [name, setting]))).toMatchObject({
      fsync: 'on',
      synchronous_commit: 'on',
      server_encoding: 'UTF8',
      listen_addresses: '127.0.0.1',
      unix_socket_directories: '',
    });
    const guess = Object.assign(new URL(url), { password: 'password' }).href;
    await expect(query(guess, 'select')).rejects.toThrow('password authentication failed');
  });

  test('comes back from kill -9 at the same address, although a session was busy', async () => {
    const first = keep(await startPostgres({ folder }));
    await query(first.url, `create table birds as select 'starling' as name`);
    const busy = query(first.url, 'select count(*) from generate_series(1, 5000000)').catch(String);
    await query(first.url, 'select');
    process.kill(first.pid, 'SIGKILL');
    const second = keep(await startPostgres({ folder, port: first.port }));
    expect(second.url).toBe(first.url);
    expect(await query(second.url, 'select name from birds')).toEqual([{ name: 'starling' }]);
    await busy;
  });

  test('names the cause when its port is taken', async () => {
    const squatter = createServer().listen(0, '127.0.0.1');
    await once(squatter, 'listening');
    const starting = startPostgres({ folder, port: squatter.address().port });
    await expect(starting).rejects.toThrow(/^Postgres did not start: .*sockets\.$/);
    squatter.close();
  });
});

test('Temporal comes back from kill -9 with its workflows and our search attributes', async () => {
  const options = { folder: join(home, 'temporal'), namespace: 'birds' };
  const first = keep(await startTemporal(options));
  async function ask(question) {
    const connection = await Connection.connect({ address: first.address });
    const client = new Client({ connection, namespace: 'birds' });
    return question(client.workflow).finally(() => connection.close());
  }
  const searchAttributes = { MurmurPublisher: ['a'], MurmurPipeline: ['b'], MurmurStatus: ['c'] };
  await ask((all) => all.start('run', { workflowId: 'w', taskQueue: 'none', searchAttributes }));

  process.kill(first.pid, 'SIGKILL');
  keep(await startTemporal({ ...options, port: first.port }));
  const described = await ask((all) => all.getHandle('w').describe());
  expect(described).toMatchObject({ status: { name: 'RUNNING' }, searchAttributes });
});

test('a leftover is stopped, but not another program that now has its pid', async () => {
  const folder = join(home, 'leftover');
  mkdirSync(folder);
  const child = spawn('sleep', ['60']);
  const record = processRecord(child.pid);
  const file = join(folder, 'server.pid');

  writeFileSync(file, JSON.stringify({ ...record, started: 'last week' }));
  await stopLeftover(folder);
  expect(isRunning(record)).toBe(true);

  writeFileSync(file, JSON.stringify(record));
  await stopLeftover(folder);
  expect(isRunning(record)).toBe(false);
  expect(() => readFileSync(file)).toThrow('ENOENT');
});
