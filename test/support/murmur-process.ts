import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packageRoot } from '../../src/base/package-root.js';
import { eventually } from './eventually.js';

const OUR_SETTINGS = /^(MURMUR_|TEMPORAL_(?!CLI_PATH)|DATABASE_URL$|PORT$|(HTTPS?|NO)_PROXY$)/i;

/** Runs the built command in a folder of its own, and ends what a test leaves running. */
export function useMurmurProcesses() {
  const cwd = mkdtempSync(join(tmpdir(), 'murmur cli-'));
  const inherited = Object.entries(process.env).filter(([name]) => !OUR_SETTINGS.test(name));
  const started = [];
  afterEach(() => Promise.all(started.splice(0).map((running) => running.stop())));
  afterAll(() => rmSync(cwd, { recursive: true }));

  function start(args, env = {}) {
    const child = spawn(process.execPath, [join(packageRoot, 'dist/src/cli/main.js'), ...args], {
      cwd,
      env: { ...Object.fromEntries(inherited), TEMPORAL_CONFIG_FILE: 'none.toml', ...env },
      // A process group of its own, as a shell would give it.
      detached: true,
    });
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    }
    const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
    const running = {
      pid: child.pid,
      ended,
      stop: (signal = 'SIGTERM') => (child.kill(signal), ended),
      ctrlC: () => (process.kill(-child.pid, 'SIGINT'), ended),
      /** Waits for `text`, and answers with all the output so far. */
      async says(text) {
        const settled = () => output.stdout.includes(text) || child.exitCode !== null;
        await eventually(() => expect(settled()).toBe(true), 55_000).catch(() => undefined);
        expect(output.stdout + output.stderr).toContain(text);
        return output.stdout;
      },
    };
    started.push(running);
    return running;
  }

  return { cwd, start, run: (args, env) => start(args, env).ended };
}

/** A failure as the commands should give it: exit 1, and one line that matches. */
export function expectOneSentence({ code, stderr }, pattern) {
  expect(stderr.trimEnd().split('\n')).toEqual([expect.stringMatching(pattern)]);
  expect(code).toBe(1);
}

export async function withBusyPort(work) {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  await work(String(server.address().port)).finally(() => server.close());
}
