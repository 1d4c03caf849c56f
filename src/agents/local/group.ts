// A program in a process group of its own, so that it can be ended with all that it started.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../base/errors.js';
import { signalWhenWeDie } from '../../base/when-we-die.js';
import { ownFault } from './doer.js';

export interface Program {
  command: string;
  args: string[];
  cwd?: string;
  env: NodeJS.ProcessEnv;
}

export interface Exit {
  /** Null if a signal ended it. */
  code: number | null;
  signal: NodeJS.Signals | null;
  /** The end of its standard error. */
  stderr: string;
}

export interface Group {
  child: ChildProcessWithoutNullStreams;
  exited: Promise<unknown>;
  /** While it still runs, `code` and `signal` are both null. */
  exit(): Exit;
  /** Ends all of it, and answers once the program has gone. */
  end(): Promise<void>;
}

const STDERR_BYTES = 1500;
const GRACE_MS = 2000;

/** `onOutput` hears its standard output as it comes. */
export async function startGroup(
  { command, args, cwd, env }: Program,
  onOutput: (chunk: Buffer) => void,
): Promise<Group> {
  const child = spawn(command, args, { cwd, env, detached: true });
  await once(child, 'spawn').catch((error: NodeJS.ErrnoException) => {
    const why = error.code === 'ENOENT' ? 'there is no such program on PATH' : messageOf(error);
    throw ownFault('no_such_program', `Cannot run ${command}: ${why}.`);
  });
  const group = -child.pid!;
  const dismissWatcher = signalWhenWeDie('KILL', group);
  const exited = once(child, 'exit');
  const closed = once(child, 'close');
  let stderr = Buffer.alloc(0);
  child.stderr.on('data', (chunk: Buffer) => {
    stderr = Buffer.concat([stderr, chunk]).subarray(-STDERR_BYTES);
  });
  child.stdout.on('data', (chunk: Buffer) => {
    // Node would read megabytes in a row, and a flood would keep timers and signals waiting.
    child.stdout.pause();
    setImmediate(() => child.stdout.resume());
    onOutput(chunk);
  });
  child.stdin.on('error', () => undefined);
  return {
    child,
    exited,
    exit: () => ({
      code: child.exitCode,
      signal: child.signalCode,
      stderr: stderr.toString().trim(),
    }),
    async end() {
      // What it left behind goes too, and may be what keeps its pipes open.
      signalGroup(group, 'SIGTERM');
      await Promise.race([closed, sleep(GRACE_MS, undefined, { ref: false })]);
      signalGroup(group, 'SIGKILL');
      await exited;
      dismissWatcher();
      for (const pipe of child.stdio) pipe?.destroy();
    },
  };
}

/** How it ended, as in "exited with 3". */
export function wordsFor({ code, signal }: Pick<Exit, 'code' | 'signal'>): string {
  return signal ? `was ended by ${signal}` : `exited with ${code}`;
}

function signalGroup(group: number, signal: NodeJS.Signals): void {
  try {
    process.kill(group, signal);
  } catch {
    // Nothing of it is left.
  }
}
