import { elements, type JsonText, members, textAt } from '../../base/json-text.js';
import type { Desk, Task, TaskSubcommand } from './job.js';

const WHOLE = 100_000_000;

/** `pulled` is the `data` of a pull. The schemas that were too large for it cost a `help` each. */
export async function readTask(pulled: JsonText, desk: Pick<Desk, 'call'>): Promise<Task> {
  const fields = members(pulled)!;
  const subcommands: TaskSubcommand[] = [];
  for (const listed of elements(fields.get('subcommands')!)!) {
    subcommands.push(await readSubcommand(listed, desk));
  }
  const skipped = fields.get('skipped');
  return {
    instructions: JSON.parse(fields.get('instructions')!) as string,
    input: fields.get('input')!,
    outputSchema: fields.get('output_schema')!,
    subcommands,
    previousAttempt: fields.get('previous_attempt'),
    revision: fields.get('revision'),
    skipped: skipped === undefined ? undefined : (JSON.parse(skipped) as string[]),
  };
}

async function readSubcommand(listed: JsonText, desk: Pick<Desk, 'call'>): Promise<TaskSubcommand> {
  let described = listed;
  if (textAt(listed, ['input_schema']) === undefined) {
    const { name } = JSON.parse(listed) as { name: string };
    const reply = await desk.call(`help ${name}`, '{}', WHOLE);
    if (textAt(reply, ['ok']) === 'true') described = textAt(reply, ['data'])!;
  }
  const { name, help, after = [] } = JSON.parse(described) as Partial<TaskSubcommand>;
  const inputSchema = textAt(described, ['input_schema']) ?? '{}';
  return { name: name!, help: help ?? null, inputSchema, after };
}
