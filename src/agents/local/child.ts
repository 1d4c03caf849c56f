// Runs a program in a process group of its own, so that it can be ended with all that it started.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../base/errors.js';
import { signalWhenWeDie } from '../../base/when-we-die.js';
import { ownFault } from './doer.js';

export interface ChildPlan {
  command: string;
  args: string[];
  cwd?: string;
  env: NodeJS.ProcessEnv;
  /** Its standard input, which it need not read. */
  input: string;
  /** Ends it. `runChild` then throws the signal's reason, once the program has gone. */
  signal: AbortSignal;
  /** Hears its standard output as it comes. What it throws ends the program, and is thrown on. */
  onOutput(chunk: Buffer): void;
}

export interface Exit {
  /** Null if a signal ended it. */
  code: number | null;
  signal: NodeJS.Signals | null;
  /** The end of its standard error. */
  stderr: string;
}

const STDERR_BYTES = 1500;
const GRACE_MS = 2000;

export async function runChild(plan: ChildPlan): Promise<Exit> {
  const { command, args, cwd, env } = plan;
  plan.signal.throwIfAborted();
  const child = spawn(command, args, { cwd, env, detached: true });
  await once(child, 'spawn').catch((error: NodeJS.ErrnoException) => {
    const why = error.code === 'ENOENT' ? 'there is no such program on PATH' : messageOf(error);
    throw ownFault('no_such_program', `Cannot run ${command}: ${why}.`);
  });
  const group = -child.pid!;
  const dismissWatcher = signalWhenWeDie('KILL', group);
  const exited = once(child, 'exit');
  const closed = once(child, 'close');

  const refused = new AbortController();
  const unwanted = AbortSignal.any([plan.signal, refused.signal]);
  let stderr = Buffer.alloc(0);
  child.stderr.on('data', (chunk: Buffer) => {
    stderr = Buffer.concat([stderr, chunk]).subarray(-STDERR_BYTES);
  });
  child.stdout.on('data', (chunk: Buffer) => {
    try {
      if (!unwanted.aborted) plan.onOutput(chunk);
    } catch (error) {
      refused.abort(error);
    }
  });
  child.stdin.on('error', () => undefined).end(plan.input);

  if (!unwanted.aborted) await Promise.race([exited, once(unwanted, 'abort')]);
  // What it left behind goes too, and may be what keeps its pipes open.
  signalGroup(group, 'SIGTERM');
  await Promise.race([closed, sleep(GRACE_MS, undefined, { ref: false })]);
  signalGroup(group, 'SIGKILL');
  await exited;
  dismissWatcher();
  for (const pipe of child.stdio) pipe?.destroy();
  unwanted.throwIfAborted();
  return { code: child.exitCode, signal: child.signalCode, stderr: stderr.toString().trim() };
}

function signalGroup(group: number, signal: NodeJS.Signals): void {
  try {
    process.kill(group, signal);
  } catch {
    // Nothing of it is left.
  }
}
