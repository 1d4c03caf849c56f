import type { Command } from 'commander';
import { elements, type JsonText, members, textAt } from '../../base/json-text.js';
import type { Client, TranscriptAttempt, TranscriptEntry } from '../../client/index.js';
import { printLines, shortTime, withClient } from '../client-action.js';
import { type JsonFlag, partOf, printJson } from '../reply-json.js';
import { commandOnRun } from './on-run.js';
import { ALL, outline, SOME } from './outline.js';
import { agentOf } from './wording.js';

interface Flags extends JsonFlag {
  all?: boolean;
}

type Part = [label: string, value: JsonText];

export function addTranscriptCommand(runs: Command): void {
  commandOnRun(runs, 'transcript', "show what a hosted agent's model saw and did on a task")
    .argument('<task>', 'an id from murmur runs tasks')
    .option('--all', 'shorten nothing')
    .action(withClient(transcript));
}

async function transcript(client: Client, id: string, task: string, flags: Flags): Promise<void> {
  let heading: string | undefined;
  let isCut = false;
  for (let offset: number | null = 0; offset !== null;) {
    const page = await client.runs.transcript(id, task, { offset });
    offset = page.next_offset;
    if (flags.json) {
      printJson(page, 'data');
      continue;
    }
    const texts = elements(partOf(page, 'data', 'attempts')!)!;
    for (const [at, attempt] of page.attempts.entries()) {
      if (attempt.claimed_at !== heading) printLines([...(heading ? [''] : []), titleOf(attempt)]);
      heading = attempt.claimed_at;
      const entries = elements(textAt(texts[at]!, ['entries'])!)!;
      const outlines = attempt.entries
        .flatMap((entry, place) => partsOf(entry, members(entries[place]!)!))
        .map(([label, value]) => outline(label, value, flags.all ? ALL : SOME));
      printLines(outlines.flatMap(({ lines }) => lines));
      isCut ||= outlines.some((it) => it.isCut);
    }
  }
  if (!flags.json && !heading) printLines(['No hosted agent has a transcript of this task.']);
  if (isCut) console.error('\nSome of it is shortened: add --all');
}

function titleOf({ number, agent, claimed_at, outcome }: TranscriptAttempt): string {
  const state = outcome ?? 'under way';
  return `attempt ${number} by ${agentOf(agent)}, from ${shortTime(claimed_at)}: ${state}`;
}

/** Documents are taken from `fields`, the entry's own text, so that long numbers survive. */
function partsOf(entry: TranscriptEntry, fields: Map<string, JsonText>): Part[] {
  const text = (label: string, value: string | undefined): Part[] =>
    value ? [[label, JSON.stringify(value)]] : [];
  switch (entry.type) {
    case 'opening':
      return [
        ...text(entry.summary ? 'system, for a summary' : 'system', entry.system),
        ...text('tools', entry.tools.map(({ name }) => name).join(', ')),
        ...entry.messages.flatMap((message) => text(message.role, message.text)),
      ];
    case 'prompt':
      return text('user', entry.text);
    case 'outcome':
      return [[`${entry.name} answers`, fields.get('result')!]];
    case 'reply': {
      const { model, usage, end, cause } = entry;
      const calls = elements(fields.get('calls')!)!;
      const ending = end === 'stop' ? '' : `; ${end}${cause ? `: ${cause}` : ''}`;
      return [
        ...text(`${model} thinks`, entry.reasoning),
        ...text(`${model} writes`, entry.text),
        ...entry.calls.map(({ name }, at): Part => [
          `${model} calls ${name}`,
          textAt(calls[at]!, ['args'])!,
        ]),
        ...text('unfinished', entry.unfinished.join(', ')),
        ...text('tokens', `${usage.input_tokens} in, ${usage.output_tokens} out${ending}`),
      ];
    }
  }
}
