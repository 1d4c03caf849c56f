import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { messageOf } from '../base/errors.js';
import { freePort, LOOPBACK } from './ports.js';
import { type Account, postgresAccount, postgresBinaries } from './postgres-binaries.js';
import { notStarted, type ServerProcess, startServer, stopLeftover } from './server-process.js';

export interface EmbeddedPostgres extends ServerProcess {
  /** The database `murmur`, as a superuser. It stays the same for a folder and a port. */
  url: string;
  port: number;
}

interface Cluster {
  folder: string;
  bin: string;
  account: Account | undefined;
}

const SETTINGS = {
  listen_addresses: LOOPBACK,
  unix_socket_directories: '',
  max_connections: 300,
};

const CRASH_WAIT_MS = 20_000;

/** To restart it, after `stop()` or `kill -9`, call this again with the same folder and port. */
export async function startPostgres(options: {
  folder: string;
  port?: number;
}): Promise<EmbeddedPostgres> {
  const folder = resolve(options.folder);
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const leftover = await stopLeftover(folder);
  if (leftover) removeLockOf(leftover.pid, folder);
  const account = postgresAccount();
  const { bin, release } = postgresBinaries(folder, account);
  try {
    const cluster = { folder, bin, account };
    if (!fs.existsSync(join(folder, 'data'))) await initialise(cluster);
    const password = fs.readFileSync(join(folder, 'password'), 'utf8');
    const port = options.port ?? (await freePort());
    const server = await serve(cluster, port);
    void server.exited.then(release);
    return { ...server, port, url: `postgres://murmur:${password}@${LOOPBACK}:${port}/murmur` };
  } catch (error) {
    release();
    throw error;
  }
}

/** Built aside and then renamed, so that an interrupted first start leaves nothing half made. */
async function initialise(cluster: Cluster): Promise<void> {
  const { folder, account } = cluster;
  const draft = fs.mkdtempSync(join(folder, 'draft-'));
  if (account) fs.chownSync(draft, account.uid, account.gid);
  const password = randomBytes(24).toString('hex');
  fs.writeFileSync(join(folder, 'password'), password, { mode: 0o600, flush: true });

  async function run(program: string, args: string[], input = ''): Promise<void> {
    const running = promisify(execFile)(join(cluster.bin, program), args, inside(draft, account));
    running.child.stdin?.on('error', () => undefined).end(input);
    await running.catch((error: { stderr?: string }) => {
      fs.rmSync(draft, { recursive: true, force: true });
      throw notStarted('Postgres', error.stderr || messageOf(error));
    });
  }

  const text = ['--encoding=UTF8', '--locale=C', '--locale-provider=builtin'];
  await run('initdb', ['--username=murmur', '--auth=trust', ...text, '--builtin-locale=C.UTF-8']);
  await run(
    'postgres',
    ['--single', '-c', 'exit_on_error=on', 'postgres'],
    `alter role murmur password '${password}'\ncreate database murmur\n`,
  );
  fs.writeFileSync(join(draft, 'pg_hba.conf'), `host all all ${LOOPBACK}/32 scram-sha-256\n`);
  fs.renameSync(draft, join(folder, 'data'));
}

async function serve({ folder, bin, account }: Cluster, port: number): Promise<ServerProcess> {
  const deadline = Date.now() + CRASH_WAIT_MS;
  for (;;) {
    try {
      return await startServer({
        name: 'Postgres',
        folder,
        command: join(bin, 'postgres'),
        args: Object.entries({ ...SETTINGS, port }).map(([name, value]) => `--${name}=${value}`),
        options: inside(join(folder, 'data'), account),
        ready: /ready to accept connections/,
      });
    } catch (error) {
      // The sessions of a killed server take a moment to notice, and hold its memory until then.
      if (!/pre-existing shared memory/.test(messageOf(error)) || Date.now() > deadline)
        throw error;
      await sleep(100);
    }
  }
}

/**
 * How to run a Postgres program on `data`. A borrowed account cannot walk down through a private
 * folder such as /root, so it starts inside, and names the place by way of /proc.
 */
function inside(
  data: string,
  account: Account | undefined,
): Partial<Account> & { cwd: string; env: NodeJS.ProcessEnv } {
  const env = { PATH: process.env.PATH, LC_ALL: 'C', PGDATA: account ? '/proc/self/cwd' : data };
  return { ...account, cwd: data, env };
}

/** Postgres would take a zombie, or a stranger with the same pid, for a server that still runs. */
function removeLockOf(pid: number, folder: string): void {
  const lock = join(folder, 'data', 'postmaster.pid');
  if (fs.existsSync(lock) && parseInt(fs.readFileSync(lock, 'utf8')) === pid) fs.rmSync(lock);
}
