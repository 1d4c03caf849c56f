import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Options, ROOT } from '../options.js';
import { cpuMs } from './proc.js';
import { type Receiver, startReceiver } from './receiver.js';
import { type Servers, startServers } from './servers.js';
import { within } from './wait.js';

/** What one scenario runs in. Each gets new servers, so none inherits another's data. */
export interface Lab {
  options: Options;
  servers: Servers;
  receiver: Receiver;
  logDir: string;
  profileDir: string | undefined;
  /** The full size, or with `--quick` the small one. */
  size(full: number, quick: number): number;
  /** Ends the scenario with this error. */
  fail(error: unknown): void;
  /** Runs when the scenario ends, latest first. */
  defer: Defer;
  /** Adds a process to those that `quiet` waits for. */
  watch(pid: number): void;
  /** Waits until the work that a slice left behind is done, so the next does not pay for it. */
  quiet(limitMs?: number): Promise<void>;
}

export type Defer = (stop: () => unknown) => void;

export class Interrupted extends Error {}

const LIMIT_MS_A_ROUND = 5 * 60_000;
const QUIET_WINDOW_MS = 500;
const QUIET_SHARE_OF_A_CORE = 0.12;

export async function inLab<T>(
  name: string,
  options: Options,
  scenario: (lab: Lab) => Promise<T>,
): Promise<T> {
  const stops: (() => unknown)[] = [];
  let closed = false;
  // A scenario that has failed may still be starting something.
  const defer: Defer = (stop) => void (closed ? stop() : stops.push(stop));
  let fail!: (error: unknown) => void;
  const failed = new Promise<never>((_, reject) => (fail = reject));
  failed.catch(() => undefined);
  const interrupt = (): void => fail(new Interrupted('Interrupted'));
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt).on('unhandledRejection', fail);

  try {
    const logDir = join(ROOT, 'bench/logs', name);
    rmSync(logDir, { recursive: true, force: true });
    mkdirSync(logDir, { recursive: true });
    const servers = await startServers(defer);
    const receiver = await startReceiver(fail);
    defer(() => receiver.close());
    const watched: number[] = [];
    const busyMs = (): number =>
      watched.reduce((sum, pid) => sum + cpuMs(pid), servers.temporalMs() + servers.postgresMs());
    const lab: Lab = {
      options,
      servers,
      receiver,
      logDir,
      profileDir: options.profile && join(options.profile, name),
      size: (full, quick) => (options.quick ? quick : full),
      fail,
      defer,
      watch: (pid) => void watched.push(pid),
      quiet: (limitMs = 8000) => quiet(busyMs, options.quick ? QUIET_WINDOW_MS : limitMs),
    };
    const limitMs = Math.max(options.rounds, 3) * LIMIT_MS_A_ROUND;
    return await within(limitMs, name, Promise.race([failed, scenario(lab)]));
  } finally {
    while (stops.length > 0) await Promise.resolve().then(stops.pop()).catch(console.error);
    closed = true;
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt).off('unhandledRejection', fail);
  }
}

async function quiet(busyMs: () => number, limitMs: number): Promise<void> {
  // Two calm windows in a row, because Murmur holds some signals back for most of a second.
  for (let calm = 0, waited = 0; calm < 2 && waited < limitMs; waited += QUIET_WINDOW_MS) {
    const before = busyMs();
    await sleep(QUIET_WINDOW_MS);
    calm = busyMs() - before <= QUIET_WINDOW_MS * QUIET_SHARE_OF_A_CORE ? calm + 1 : 0;
  }
}
