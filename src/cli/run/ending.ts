// What `murmur run` prints as it leaves a run, and the code that it exits with.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Run } from '../../client/index.js';
import { tell } from '../arguments.js';
import { partOf } from '../reply-json.js';
import { type CsvFlags, printWholeOutput } from '../runs/output.js';
import { questionBlocks } from '../runs/questions.js';
import { counted, statusOf } from '../runs/wording.js';
import { type Site, tasksOf } from './crew.js';
import { commandsFor } from './decisions.js';
import type { GoOn } from './flags.js';

export const EXIT = { succeeded: 0, failed: 1, cancelled: 2, atGate: 3, interrupted: 130 };

const QUESTIONS_TOLD = 5;
const WEBHOOK_POLL_MS = 100;

export async function conclude(site: Site, run: Run, flags: CsvFlags, goOn: GoOn): Promise<number> {
  if (run.status === 'succeeded') {
    await tellGivenUp(site, run);
    await printWholeOutput(partOf(run, 'output')!, flags);
    return EXIT.succeeded;
  }
  if (run.status === 'cancelled') {
    tell('The run was cancelled.');
    return EXIT.cancelled;
  }
  if (run.status === 'failed' || run.status === 'stalled') {
    const what = `The run ${statusOf(run)}. ${run.termination_detail ?? ''}`.trimEnd();
    [what, 'To try what is unfinished again:', goOn()].forEach(tell);
    return EXIT.failed;
  }
  gateLines(run, goOn).forEach(tell);
  return EXIT.atGate;
}

/** With `on_failure: skip` a run succeeds without them, which is easy to miss in a long table. */
async function tellGivenUp({ client, runId }: Site, { subtasks }: Run): Promise<void> {
  if (subtasks.every(({ tasks }) => tasks.skipped === 0)) return;
  let count = 0;
  for await (const task of tasksOf(client, runId, 'skipped')) count += Number(task.attempts > 0);
  if (count > 0)
    tell(`warning: ${counted(count, 'task')} ran out of attempts, and left a gap in the output.`);
}

function gateLines(run: Run, goOn: GoOn): string[] {
  const { id, awaiting, waiting_for } = run;
  const blocks = questionBlocks(id, awaiting, partOf(run, 'awaiting')!, (asked) =>
    commandsFor(asked, goOn),
  );
  const open = waiting_for.reduce((sum, { tasks = 0 }) => sum + tasks, 0);
  const canApproveAll = open > 1 && awaiting.some(({ kind }) => kind === 'approval');
  return [
    ...[...blocks.values()].slice(0, QUESTIONS_TOLD).flatMap((lines) => ['', ...lines]),
    '',
    `The run waits for ${counted(open, 'decision')}. To be asked, run this on a terminal:`,
    goOn(),
    ...(canApproveAll
      ? ['To approve all that are open, and go on:', goOn('--approve', 'all')]
      : []),
  ];
}

/** Servers of our own stop with us, so they first get one try at the run's webhook. */
export async function awaitWebhook({ client, runId }: Site, signal: AbortSignal): Promise<void> {
  for (; ; await sleep(WEBHOOK_POLL_MS, undefined, { signal })) {
    const { status, attempts } = await client.runs.webhook(runId);
    const error = attempts.at(-1)?.error;
    if (status === 'none' || status === 'delivered') return;
    if (status === 'pending' && !error) continue;
    const next = status === 'pending' ? ' It is tried again when Murmur next runs here.' : '';
    return tell(`warning: the webhook was not delivered (${error}).${next}`);
  }
}
