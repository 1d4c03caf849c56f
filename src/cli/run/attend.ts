// Works on a run and shows it, until it has ended or only a person can move it on.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Claim, Doer } from '../../agents/local/doer.js';
import { work } from '../../agents/local/work.js';
import type { Run } from '../../client/index.js';
import { wordsFor } from '../agent/wording.js';
import { partOf } from '../reply-json.js';
import { DOWNLOAD_MS } from '../runs/output.js';
import { questionBlocks } from '../runs/questions.js';
import { createCrew, type Site } from './crew.js';
import { askOnTerminal } from './decisions.js';
import type { Screen } from './screen.js';

const REFRESH_MS = 200;

export interface Attendance {
  doer: Doer;
  concurrency: number;
  screen: Screen;
  signal: AbortSignal;
}

/** Answers with the run as it was left, with no task in hand. */
export async function attend(site: Site, attendance: Attendance): Promise<Run> {
  const { doer, concurrency, screen } = attendance;
  const leaving = new AbortController();
  const signal = AbortSignal.any([attendance.signal, leaving.signal]);
  // Claims, and not tasks: a task may be pulled again before its last claim is known to be over.
  const inHand = new Set<Claim>();
  const crew = createCrew(site, (id) => [...inHand].some(({ taskId }) => taskId === id));
  const working = work({
    doer,
    concurrency,
    signal,
    untilDone: false,
    pull: (pulling) => crew.pull(pulling),
    tell(claim, news) {
      const { subtaskId, taskId } = claim;
      if (news.as === 'claimed') inHand.add(claim);
      else if (news.as !== 'progress') inHand.delete(claim);
      if (news.as === 'progress') screen.note(subtaskId, wordsFor(news));
      else if (('reason' in news && news.reason) || news.as === 'abandoned') {
        screen.say([`${subtaskId} ${taskId}  ${wordsFor(news)}`]);
      }
    },
  }).catch((fault: unknown) => leaving.abort(fault));
  try {
    return await watch(site, screen, signal);
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  } finally {
    leaving.abort();
    await working;
    await crew.dismiss();
  }
}

async function watch(site: Site, screen: Screen, signal: AbortSignal): Promise<Run> {
  const { runId, client, persist } = site;
  let canAsk = process.stdin.isTTY && process.stderr.isTTY;
  const told = new Set<string>();
  for (;;) {
    const run = await persist(() => client.runs.get(runId, { timeoutMs: DOWNLOAD_MS }), signal);
    screen.show(run);
    if (run.phase === 'done') return run;
    const blocks = (answers?: () => string[]): Map<string, string[]> =>
      questionBlocks(runId, run.awaiting, partOf(run, 'awaiting')!, answers);
    const [first] = run.awaiting;
    if (canAsk && first) {
      const lines = blocks(() => []).get(first.target_id)!;
      canAsk = await screen.aside(lines, () => askOnTerminal(client, runId, first, signal));
      continue;
    }
    if (run.waiting_for.every(({ kind }) => kind === 'decision' || kind === 'resume')) return run;
    // A held call would go with its task's claim, so it is waited for, and answered from elsewhere.
    for (const { kind, target_id } of run.awaiting) {
      if (kind === 'ask' && !told.has(target_id)) screen.say(blocks().get(target_id)!);
      told.add(target_id);
    }
    await sleep(REFRESH_MS, undefined, { signal });
  }
}
