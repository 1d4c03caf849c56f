import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MurmurError, messageOf } from '../base/errors.js';
import { signalWhenWeDie } from '../base/when-we-die.js';
import { isRunning, type ProcessRecord, readPidFile, writePidFile } from './pid-file.js';

export interface ServerProcess {
  pid: number;
  logFile: string;
  /** Settles when the process has ended, for whatever reason. */
  exited: Promise<void>;
  /** Safe to call twice, and after the process has died. */
  stop(): Promise<void>;
}

export interface ServerPlan {
  name: string;
  /** Gets server.pid and server.log. */
  folder: string;
  command: string;
  args: string[];
  options: Pick<SpawnOptions, 'cwd' | 'env' | 'uid' | 'gid'>;
  /** What the server logs once it takes requests. */
  ready: RegExp;
}

const START_MS = 90_000;
const STOP_MS = 15_000;
const POLL_MS = 20;

/** Both of our servers take SIGINT to mean: close the connections, save and exit. */
export async function startServer(plan: ServerPlan): Promise<ServerProcess> {
  const logFile = join(plan.folder, 'server.log');
  const pidFile = join(plan.folder, 'server.pid');
  const output = openSync(logFile, 'w', 0o600);
  // Detached, so that Ctrl-C reaches only us and we can stop things in order.
  const child = spawn(plan.command, plan.args, {
    ...plan.options,
    detached: true,
    stdio: ['ignore', output, output],
  });
  closeSync(output);
  const exited = new Promise<void>((resolve) => child.once('exit', () => resolve()));
  await once(child, 'spawn').catch((error: unknown) => {
    throw notStarted(plan.name, messageOf(error));
  });
  const pid = child.pid!;
  writePidFile(pidFile, pid);
  void exited.then(signalWhenWeDie('INT', pid));

  async function stop(): Promise<void> {
    child.kill('SIGINT');
    const impatience = setTimeout(() => child.kill('SIGKILL'), STOP_MS);
    await exited;
    clearTimeout(impatience);
  }

  const deadline = Date.now() + START_MS;
  for (;;) {
    const ended = child.exitCode !== null || child.signalCode !== null;
    const log = readFileSync(logFile, 'utf8');
    if (!ended && plan.ready.test(log)) return { pid, logFile, exited, stop };
    if (ended || Date.now() > deadline) {
      await stop();
      throw notStarted(plan.name, ended ? log : `it was not ready in time; see ${logFile}`);
    }
    await sleep(POLL_MS);
  }
}

/** Stops the server that last ran in `folder`, if it still runs, and says which one that was. */
export async function stopLeftover(folder: string): Promise<ProcessRecord | undefined> {
  const pidFile = join(folder, 'server.pid');
  const record = readPidFile(pidFile);
  if (!record) return undefined;
  for (const signal of ['SIGINT', 'SIGKILL']) {
    const deadline = Date.now() + STOP_MS;
    try {
      if (isRunning(record)) process.kill(record.pid, signal);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
    }
    while (isRunning(record) && Date.now() < deadline) await sleep(POLL_MS);
  }
  rmSync(pidFile, { force: true });
  return record;
}

/** `output` is what the program said; the line that names the fault is quoted. */
export function notStarted(name: string, output: string): MurmurError {
  const lines = output.split('\n').filter((line) => line.trim());
  const reason = lines.find((line) => /fatal|panic|error/i.test(line)) ?? lines.at(-1);
  const message = `${name} did not start: ${reason?.trim() ?? 'it exited without a word'}`;
  return new MurmurError('unavailable', 'not_started', message.replace(/\.?$/, '.'));
}
