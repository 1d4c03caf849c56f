import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { freePort } from '../../dist/src/embedded/ports.js';
import { startTemporal } from '../../dist/src/embedded/temporal.js';
import { startDatabase } from './database.mjs';

const MURMUR = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));

/**
 * Postgres, Temporal, two gateways and two workers. Each member can be killed and brought back, and
 * only processes that were started here are ever signalled.
 */
export async function startCluster({ folder, settings, nodeArgs }) {
  const members = new Map();
  const stop = async () => {
    for (const member of [...members.values()].reverse()) await member.stop();
  };

  try {
    const postgres = await startDatabase(folder);
    members.set('postgres', postgres);
    const place = { folder: join(folder, 'temporal'), port: await freePort() };
    let temporal = await startTemporal(place);
    members.set('temporal', {
      kill: () => (process.kill(temporal.pid, 'SIGKILL'), temporal.exited),
      revive: async () => void (temporal = await startTemporal(place)),
      stop: () => temporal.stop(),
    });
    const env = {
      PATH: process.env.PATH,
      DATABASE_URL: postgres.url,
      TEMPORAL_ADDRESS: temporal.address,
      TEMPORAL_CONFIG_FILE: 'none.toml',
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
    return { members, gateways, temporalAddress: temporal.address, stop };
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
