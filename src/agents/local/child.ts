// Runs a program to its end, and leaves nothing of it behind.
import { once } from 'node:events';
import { type Exit, type Program, startGroup } from './group.js';

export interface ChildPlan extends Program {
  /** Its standard input, which it need not read. */
  input: string;
  /** Ends it. `runChild` then throws the signal's reason, once the program has gone. */
  signal: AbortSignal;
  /** Hears its standard output as it comes. What it throws ends the program, and is thrown on. */
  onOutput(chunk: Buffer): void;
}

export async function runChild(plan: ChildPlan): Promise<Exit> {
  plan.signal.throwIfAborted();
  const refused = new AbortController();
  const unwanted = AbortSignal.any([plan.signal, refused.signal]);
  const group = await startGroup(plan, (chunk) => {
    try {
      if (!unwanted.aborted) plan.onOutput(chunk);
    } catch (error) {
      refused.abort(error);
    }
  });
  group.child.stdin.end(plan.input);

  if (!unwanted.aborted) await Promise.race([group.exited, once(unwanted, 'abort')]);
  await group.end();
  unwanted.throwIfAborted();
  return group.exit();
}
