// The gateway of a `murmur run`: the one that other commands would use, or else one of its own.
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MurmurError } from '../../base/errors.js';
import { tell } from '../arguments.js';
import { type Connection, connectionTo } from '../connection.js';
import { announceGateway, findGateway, loadSecrets, takeDataFolder } from '../dev/data-folder.js';
import type { Lifetime } from '../service/lifetime.js';

/** In a user's shell these are likely another program's, whose servers we must not write to. */
const OTHERS_SERVERS = /^(DATABASE_URL|TEMPORAL_(ADDRESS|PROFILE|NAMESPACE))$/;
const LOOK_AGAIN_MS = 200;

export async function gatewayFor(
  life: Lifetime,
  dataDir: string,
): Promise<{ connection: Connection; isOwn: boolean }> {
  const { env } = process;
  const folder = resolve(dataDir);
  for (let hasWaited = false; ; hasWaited = true) {
    const local = findGateway(folder);
    // That of another `murmur run` would vanish when that run ends, so we wait for our turn.
    if (env.MURMUR_URL?.trim() || (local && !local.forOneRun)) {
      return { connection: connectionTo(env, local), isOwn: false };
    }
    if (tryToTake(life, folder)) return { connection: await startOwn(life, folder), isOwn: true };
    if (!hasWaited) tell(`Waiting for another murmur that uses ${folder}; or give a --data-dir.`);
    await sleep(LOOK_AGAIN_MS * (1 + Math.random()), undefined, { signal: life.signal });
  }
}

function tryToTake(life: Lifetime, folder: string): boolean {
  try {
    life.defer(takeDataFolder(folder));
    return true;
  } catch (error) {
    if (error instanceof MurmurError && error.code === 'folder_in_use') return false;
    throw error;
  }
}

async function startOwn(life: Lifetime, folder: string): Promise<Connection> {
  tell(`Starting Murmur, with its data in ${folder}.`);
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !OTHERS_SERVERS.test(name)),
  );
  const { startLocalStack } = await import('../dev/local-stack.js');
  const ports = { port: 0, temporalPort: 0, uiPort: 0 };
  const secrets = loadSecrets(folder);
  const { url, token, bootstrapToken } = await startLocalStack(life, {
    folder,
    env,
    secrets,
    ...ports,
  });
  life.defer(announceGateway(folder, { url, token, bootstrapToken, forOneRun: true }));
  return { url, token, bootstrapToken };
}
