// What the commands say about a run. Whoever prints these lines makes them printable.
import { elements, textAt } from '../../base/json-text.js';
import type { Question, Run, RunEvent, RunSummary, SubtaskProgress } from '../../client/index.js';
import { indented, partOf } from '../reply-json.js';

export function statusOf({ status, reason_code, awaiting }: RunSummary): string {
  if (status === 'running' && awaiting.length > 0) return 'waiting';
  return reason_code && reason_code !== 'CANCELLED' ? `${status} (${reason_code})` : status;
}

export function countsOf({ status, tasks, waits_for }: SubtaskProgress): string {
  const { total, ready, claimed, done, skipped } = tasks;
  if (total === 0) return waits_for.length > 0 ? `after ${waits_for.join(', ')}` : status;
  const parts = Object.entries({ claimed, ready, skipped })
    .filter(([, count]) => count > 0)
    .map(([name, count]) => `, ${count} ${name}`);
  const held = ['waiting', 'stalled', 'failed'].includes(status) ? `, ${status}` : '';
  return `${done + skipped}/${total}${parts.join('')}${held}`;
}

export function outputLines(run: Run): string[] {
  const output = partOf(run, 'output');
  return output === undefined ? [] : indented(output);
}

/** What a person can do for the run, with the commands that do it. A key names each occasion. */
export function adviceOn(run: Run): Map<string, string[]> {
  const texts = elements(partOf(run, 'awaiting')!)!;
  const advice = new Map(
    run.awaiting.map((asked, at) => [asked.target_id, questionLines(run.id, asked, texts[at]!)]),
  );
  if (run.status === 'stalled') {
    const lines = ['A task is out of attempts, and its agents went silent. To try again:'];
    advice.set('stalled', [...lines, `  murmur runs resume ${run.id}`]);
  }
  return advice;
}

function questionLines(runId: string, asked: Question, text: string): string[] {
  const command = (verb: string): string =>
    `  murmur runs ${verb} ${runId} --target ${asked.target_id}`;
  const [first, ...rest] = asked.question.trim().split(/\r?\n/);
  const shown = (field: string): string[] => {
    const json = textAt(text, [field]);
    return json === undefined ? [] : [`  ${field}: ${json}`];
  };
  return [
    `${asked.subtask_id} asks: ${first}`,
    ...rest.map((line) => `  ${line}`),
    ...shown('input'),
    ...shown('args'),
    ...shown('output_schema'),
    ...(asked.truncated ? ['  Part of this is too large to show.'] : []),
    asked.kind === 'input' ? `${command('answer')} '<json>'` : command('approve'),
    command('reject'),
  ];
}

/** For an event that the counts do not tell. */
export function newsOf({ type, payload }: RunEvent): string | undefined {
  switch (type) {
    case 'step.done': {
      const { subtask_id, outcome, attempt, reason_code, content } = payload.value;
      if (outcome === 'succeeded') return undefined;
      return `${subtask_id}: attempt ${attempt} ended (${reason_code})${content && `: ${content}`}`;
    }
    case 'run.signal_applied': {
      const { subtask_id, action } = payload.value;
      return `${subtask_id}: ${action === 'approve' ? 'approved' : 'rejected'}`;
    }
    case 'run.input_received':
      return `${payload.value.subtask_id}: answered`;
    case 'run.worker.retry_scheduled':
      return 'The run is retried.';
    case 'run.resumed':
      return 'The run is resumed.';
    default:
      return undefined;
  }
}
