import { elements, type JsonText, members, textAt } from '../../base/json-text.js';
import { areTooMany, isServed, type Notices, offerOf } from './deferring.js';
import type { Desk, Task, TaskSubcommand } from './job.js';

/** As `maxChars`, it cuts no reply. */
export const WHOLE = 100_000_000;

const NOTICES = ['deferred', 'unavailable_servers', 'denied', 'skills'];

/** `pulled` is the `data` of a pull. The schemas that were too large for it cost a `help` each. */
export async function readTask(pulled: JsonText, desk: Pick<Desk, 'call'>): Promise<Task> {
  const fields = members(pulled)!;
  const notices: Notices = Object.fromEntries(
    [...fields].flatMap(([key, text]) => (NOTICES.includes(key) ? [[key, JSON.parse(text)]] : [])),
  );
  const declared: TaskSubcommand[] = [];
  const served: TaskSubcommand[] = [];
  for (const listed of elements(fields.get('subcommands')!)!) {
    const known = subcommandOf(listed);
    const hasSchema = textAt(listed, ['input_schema']) !== undefined;
    // A pull does not say which subcommands are servers' tools, so this goes by their form.
    // A wrong guess changes only how one is offered: both kinds are called in the same way.
    const mayBeServed = isServed(known.name) && known.after.length === 0;
    if (mayBeServed && (notices.deferred ? !known.help : hasSchema)) served.push(known);
    else if (hasSchema || areTooMany(declared)) declared.push(known);
    else declared.push((await describe(known.name, desk)) ?? known);
  }
  const skipped = fields.get('skipped');
  return {
    instructions: JSON.parse(fields.get('instructions')!) as string,
    input: fields.get('input')!,
    outputSchema: fields.get('output_schema')!,
    ...offerOf(notices, declared, served),
    previousAttempt: fields.get('previous_attempt'),
    revision: fields.get('revision'),
    skipped: skipped === undefined ? undefined : (JSON.parse(skipped) as string[]),
  };
}

async function describe(
  name: string,
  desk: Pick<Desk, 'call'>,
): Promise<TaskSubcommand | undefined> {
  const reply = await desk.call(`help ${name}`, '{}', WHOLE);
  return textAt(reply, ['ok']) === 'true' ? subcommandOf(textAt(reply, ['data'])!) : undefined;
}

export function subcommandOf(described: JsonText): TaskSubcommand {
  const { name, help, after = [] } = JSON.parse(described) as Partial<TaskSubcommand>;
  const inputSchema = textAt(described, ['input_schema']) ?? '{}';
  return { name: name!, help: help ?? null, inputSchema, after };
}
