import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../../src/embedded/ports.js';
import type { Lab } from './lab.js';
import { until, within } from './wait.js';

export interface Service {
  url: string;
  pid: number;
}

/** A Node process that serves HTTP on `PORT` until the lab closes, with its output in a file. */
export async function startService(
  lab: Lab,
  name: string,
  nodeArgs: string[],
  env: Record<string, string>,
): Promise<Service> {
  const port = await freePort();
  const logFile = join(lab.logDir, `${name}.log`);
  const log = openSync(logFile, 'w');
  // Nothing else is inherited, so a setting in the caller's shell cannot change what is measured.
  const child = spawn(process.execPath, nodeArgs, {
    env: { PATH: process.env.PATH, PORT: String(port), ...env },
    stdio: ['ignore', log, log],
  });
  closeSync(log);
  const exited = once(child, 'exit');
  void exited.then(() => lab.fail(new Error(`${name} has stopped: see ${logFile}`)));
  lab.defer(async () => {
    child.kill('SIGTERM');
    await within(30_000, `${name} to stop`, exited).catch(() => child.kill('SIGKILL'));
  });

  const url = `http://127.0.0.1:${port}`;
  await until(60_000, `${name} to start (see ${logFile})`, () =>
    fetch(`${url}/health`).then(
      ({ ok }) => ok,
      () => false,
    ),
  );
  lab.watch(child.pid!);
  return { url, pid: child.pid! };
}
