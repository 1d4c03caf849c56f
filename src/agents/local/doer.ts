// How one claimed task is done on this machine: by a model, a host or a program.
import { MurmurError } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import type { Desk, Ending } from '../loop/job.js';

/** A task in hand. It is renewed for the doer, and its calls outlast a restart of the gateway. */
export interface Claim extends Desk {
  token: string;
  runId: string;
  taskId: string;
  subtaskId: string;
  /** The pull's `data`, as the gateway wrote it. */
  task: JsonText;
  /** The gateway's address, with no slash at its end. */
  url: string;
  /** Fires when the claim has ended or the agent is stopped. The doer may then throw anything. */
  signal: AbortSignal;
  /** Posts to `/work/<claim>/<route>`, and answers with the envelope, of a refusal too. */
  post(route: string, body: object): Promise<JsonText>;
  /** Gives the task up, which uses one of its attempts. */
  block(reason: string): Promise<Ending>;
  /** Asks the gateway how the claim has ended. Undefined while it holds. */
  ending(): Promise<Ending | undefined>;
  /** Shows what is going on, here and in the run's events. It neither waits nor throws. */
  progress(text: string): void;
}

export interface Doer {
  /** For people, such as `openai/gpt-5`. */
  name: string;
  /** Answers once the claim has ended. Throwing hands the task back and stops the agent. */
  doTask(claim: Claim): Promise<Ending>;
}

/** No task is to blame, as with a missing program or a bad key. `message` is one sentence. */
export function ownFault(code: string, message: string): MurmurError {
  return new MurmurError('unavailable', code, message);
}
