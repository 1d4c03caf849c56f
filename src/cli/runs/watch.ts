import type { Command } from 'commander';
import type { Client, Run, RunEvent } from '../../client/index.js';
import { printLines, withClient } from '../client-action.js';
import { type JsonFlag, partOf, printJson } from '../reply-json.js';
import { barDisplay, type Display, plainDisplay, SILENT } from './displays.js';
import { newsOf } from './news.js';
import { commandOnRun } from './on-run.js';
import { questionBlocks } from './questions.js';
import { outputLines, stalledLines, statusOf } from './wording.js';

const REFRESH_MS = 150;
const QUESTIONS_TOLD = 5;
const ENDINGS = ['run.worker.succeeded', 'run.worker.failed', 'run.cancelled'];

export function addWatchCommand(runs: Command): void {
  const description = 'follow a run to its end; exits 0, or 1 if it failed, 2 if cancelled';
  commandOnRun(runs, 'watch', description).action(withClient(watchRun));
}

/** With `json`, prints nothing but the run as it ended. */
export async function watchRun(client: Client, id: string, { json }: JsonFlag): Promise<void> {
  const { stdout, env } = process;
  const hasBars = stdout.isTTY && env.TERM !== 'dumb';
  const display = json ? SILENT : hasBars ? barDisplay(stdout) : plainDisplay();
  const first = await client.runs.get(id);
  display.say([`Run ${first.id} of ${first.pipeline_id}`]);
  const run = await followToEnd(client, first.id, display);
  display.show(run);
  process.exitCode = run.status === 'succeeded' ? 0 : run.status === 'failed' ? 1 : 2;
  if (json) return printJson(run);
  const verb = run.status === 'cancelled' ? 'was ' : '';
  printLines([
    `The run ${verb}${statusOf(run)}. ${run.termination_detail ?? ''}`.trimEnd(),
    ...(run.status === 'failed' ? [`  murmur runs retry ${run.id}`] : outputLines(run)),
  ]);
}

/** Stops at the run's end, since its webhook may take days more. */
async function followToEnd(client: Client, id: string, display: Display): Promise<Run> {
  const counts = refresher(client, id, display);
  let away = false;
  const onRetry = (): void => {
    if (!away) display.say(['The gateway is away; trying again.']);
    away = true;
  };
  try {
    for await (const event of client.runs.follow(id, { onRetry })) {
      away = false;
      tell(display, event);
      counts.refresh();
      if (!ENDINGS.includes(event.type) || (await isRetriedAfter(client, id, event))) continue;
      const run = await client.runs.get(id);
      if (run.phase === 'done') return run;
    }
    return await client.runs.get(id);
  } finally {
    counts.stop();
  }
}

function tell(display: Display, event: RunEvent): void {
  const news = newsOf(event);
  if (news !== undefined) display.say([news]);
  if (event.type !== 'step.progress') return;
  const { subtask_id, kind, content_delta, tool_name, attempt } = event.payload.value;
  if (kind === 'tool_call_start') display.note(subtask_id, `calls ${tool_name}`);
  // A hosted agent's text comes in fragments, many each second.
  if (kind === 'content_delta') display.note(subtask_id, content_delta, attempt !== undefined);
}

async function isRetriedAfter(client: Client, id: string, ending: RunEvent): Promise<boolean> {
  if (ending.type !== 'run.worker.failed') return false;
  const { events } = await client.runs.events(id, { cursor: ending.seq, limit: 200 });
  return events.some(({ type }) => type === 'run.worker.retry_scheduled');
}

/** Reads the run soon after each event, and no more often for a flood of them. */
function refresher(
  client: Client,
  id: string,
  display: Display,
): Record<'refresh' | 'stop', () => void> {
  let advised = new Map<string, string[]>();
  let timer: NodeJS.Timeout | undefined;
  let stale = false;
  let stopped = false;

  async function read(): Promise<void> {
    stale = false;
    // The stream tells when the gateway is away; this only tries again.
    const run = await client.runs.get(id).catch(() => undefined);
    if (stopped) return;
    if (run) {
      display.show(run);
      const advice = adviceOn(run, advised);
      for (const [key, lines] of advice) if (!advised.has(key)) display.say(lines);
      advised = advice;
    }
    timer = undefined;
    if (stale || !run) refresh();
  }

  function refresh(): void {
    stale = true;
    timer ??= setTimeout(() => void read(), REFRESH_MS);
  }

  return {
    refresh,
    stop() {
      stopped = true;
      clearTimeout(timer);
    },
  };
}

/** What a person can do for the run. A key names each occasion, and those that were told stay. */
function adviceOn(run: Run, told: Map<string, string[]>): Map<string, string[]> {
  const questions = [...questionBlocks(run.id, run.awaiting, partOf(run, 'awaiting')!)];
  const toldFirst = questions.sort(([a], [b]) => Number(told.has(b)) - Number(told.has(a)));
  const advice = new Map(toldFirst.slice(0, QUESTIONS_TOLD));
  if (questions.length > QUESTIONS_TOLD) {
    advice.set('more', ['More questions are open. To read them:', `  murmur runs show ${run.id}`]);
  }
  if (run.status === 'stalled') advice.set('stalled', stalledLines(run.id, run.reason_code));
  return advice;
}
