import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { freePort } from '../../dist/src/embedded/ports.js';
import { startPostgres } from '../../dist/src/embedded/postgres.js';
import { startTemporal } from '../../dist/src/embedded/temporal.js';

const MURMUR = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));

/**
 * Postgres, Temporal, two gateways and two workers. Each member can be killed and brought back, and
 * only processes that were started here are ever signalled.
 */
export async function startCluster({ folder, settings, nodeArgs }) {
  const members = new Map();
  const server = async (name, start, kill) => {
    const options = { folder: join(folder, name), port: await freePort() };
    let running = await start(options);
    members.set(name, {
      kill: () => (kill(running.pid), running.exited),
      revive: async () => void (running = await start(options)),
      stop: () => running.stop(),
    });
    return running;
  };
  const stop = async () => {
    for (const member of [...members.values()].reverse()) await member.stop();
  };

  try {
    const postgres = await server('postgres', startPostgres, killWithChildren);
    const temporal = await server('temporal', startTemporal, (pid) => process.kill(pid, 'SIGKILL'));
    const env = {
      PATH: process.env.PATH,
      DATABASE_URL: postgres.url,
      TEMPORAL_ADDRESS: temporal.address,
      ...settings,
    };
    const gateways = [];
    for (const n of [1, 2]) {
      const port = await freePort();
      gateways.push(`http://127.0.0.1:${port}`);
      const serve = ['serve', '--no-worker', '--host=127.0.0.1', `--port=${port}`];
      for (const [name, args] of [
        [`gateway-${n}`, serve],
        [`worker-${n}`, ['worker']],
      ]) {
        members.set(
          name,
          supervise([...nodeArgs, MURMUR, ...args], env, join(folder, `${name}.log`)),
        );
      }
    }
    return { members, gateways, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** A process that exits by itself, as one does that starts during an outage, is started again. */
function supervise(args, env, logFile) {
  let child;
  let wanted = false;
  const launch = () => {
    const log = openSync(logFile, 'a');
    const started = (child = spawn(process.execPath, args, { env, stdio: ['ignore', log, log] }));
    closeSync(log);
    started.once('exit', async () => {
      await sleep(1000);
      if (wanted && child === started) launch();
    });
  };
  const kill = async () => {
    wanted = false;
    if (child.kill('SIGKILL')) await once(child, 'exit');
  };
  const revive = () => {
    wanted = true;
    launch();
  };
  revive();
  return { kill, revive, stop: kill };
}

/** Sessions outlive a killed postmaster long enough to finish their commits. A crash does not wait. */
function killWithChildren(pid) {
  process.kill(pid, 'SIGSTOP');
  const children = String(execFileSync('pgrep', ['-P', String(pid)]))
    .split('\n')
    .filter(Boolean);
  for (const each of [...children.map(Number), pid]) process.kill(each, 'SIGKILL');
}
