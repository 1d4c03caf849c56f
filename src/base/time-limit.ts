import { createContext, Script } from 'node:vm';

export const OUT_OF_TIME = Symbol('out of time');

// `vm` isolates nothing here. Its timeout is the only way to stop synchronous code, a
// backtracking regular expression included, and it costs a thread start: tens of microseconds.
const script = new Script('job()');
const context = createContext({ job: undefined });

/** A job that is stopped runs no `finally` block, so discard whatever it was changing. */
export function withinTime<Result>(ms: number, job: () => Result): Result | typeof OUT_OF_TIME {
  context.job = job;
  try {
    const timeout = Math.min(Math.max(1, Math.ceil(ms)), 2 ** 31 - 1);
    return script.runInContext(context, { timeout, displayErrors: false }) as Result;
  } catch (error) {
    if ((error as { code?: string }).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return OUT_OF_TIME;
    throw error;
  } finally {
    context.job = undefined;
  }
}
