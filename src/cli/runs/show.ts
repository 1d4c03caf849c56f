import type { Command } from 'commander';
import type { Client } from '../../client/index.js';
import { printLines, shortTime, withClient } from '../client-action.js';
import { type JsonFlag, printJson } from '../reply-json.js';
import { printTable } from '../table.js';
import { commandOnRun } from './on-run.js';
import { adviceOn, outputLines, statusOf } from './wording.js';

export function addShowCommand(runs: Command): void {
  commandOnRun(runs, 'show', 'show how far a run is, what it waits for, and its output').action(
    withClient(showRun),
  );
}

async function showRun(client: Client, id: string, { json }: JsonFlag): Promise<void> {
  const run = await client.runs.get(id);
  if (json) return printJson(run);
  const facts = {
    Run: run.id,
    Pipeline: run.pipeline_id + (run.pipeline_version ? `, version ${run.pipeline_version}` : ''),
    Status: statusOf(run),
    Reason: run.termination_detail,
    Started: shortTime(run.created_at),
    Workspace: run.workspace_id,
    Subject: run.subject_id,
    Parent: run.parent_run_id,
    Webhook: run.webhook_status === 'none' ? null : run.webhook_status,
    Temporal: run.temporal_url,
  };
  const known = Object.entries(facts).filter(([, value]) => value !== null);
  printLines([...known.map(([name, value]) => name.padEnd(11) + value!), '']);
  printTable(
    ['SUBTASK', 'STATUS', 'TASKS', 'READY', 'CLAIMED', 'DONE', 'SKIPPED'],
    run.subtasks.map(({ id, status, tasks: { total, ready, claimed, done, skipped } }) => {
      return [id, status, total, ready, claimed, done, skipped];
    }),
  );
  for (const lines of [...adviceOn(run).values(), outputLines(run)]) {
    if (lines.length > 0) printLines(['', ...lines]);
  }
}
