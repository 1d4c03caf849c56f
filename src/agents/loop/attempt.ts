// An attempt in progress: its history, and the entries of it that are still to be saved.
import type { Model } from '../../config/model.js';
import { apply, type History, historyOf } from './history.js';
import type { Job } from './job.js';
import { roomOf } from './tokens.js';
import { isPlainText } from './tool-schemas.js';
import type { Tools } from './tool.js';
import { toolsIn, toolsOf } from './tools.js';
import type { Entry } from './transcript.js';

export interface Attempt {
  job: Job;
  /** Requests are made to fit this one, and go to the fallbacks that they fit too. */
  model: Model;
  tools: Tools;
  /** Whether plain text is the answer. */
  isPlain: boolean;
  history: History;
  unsaved: Entry[];
}

export function takeUp(job: Job): Attempt {
  const history = historyOf(job.transcript.saved);
  return {
    job,
    model: job.agent.models[0]!,
    tools: (history.work && toolsIn(history.work.opening)) ?? toolsOf(job),
    isPlain: isPlainText(job.task.outputSchema),
    history,
    unsaved: [],
  };
}

export function note({ history, unsaved }: Attempt, entry: Entry): void {
  // A first request that was turned down is not worth its room.
  if (entry.type === 'opening' && unsaved.at(-1)?.type === 'opening') unsaved.pop();
  apply(history, entry);
  unsaved.push(entry);
}

export async function save({ job, unsaved }: Attempt): Promise<void> {
  if (unsaved.length > 0) await job.transcript.append(unsaved.splice(0));
}

/** Before the gateway is asked to act, which may end the claim. */
export async function prepareToAct(attempt: Attempt): Promise<void> {
  await Promise.all([save(attempt), attempt.job.watcher.flush?.()]);
}

/** Our own words can wait for the next append, since whoever takes over would write them again. */
export async function saveWhatWasLearned(attempt: Attempt): Promise<void> {
  const isOurs = ({ type }: Entry): boolean => type === 'opening' || type === 'prompt';
  if (!attempt.unsaved.every(isOurs)) await save(attempt);
}

/** The context that the conversation was made to fit, if a provider has taught us one. */
export function learnedContext({ history }: Attempt): number | undefined {
  return (history.summary ?? history.work)?.opening.contextTokens;
}

export function roomIn(attempt: Attempt): number {
  return roomOf(attempt.model, learnedContext(attempt));
}
