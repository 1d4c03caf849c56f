// A file and its input: read and checked before any server starts, and then started.
import { MurmurError } from '../../base/errors.js';
import { type JsonText, textAt } from '../../base/json-text.js';
import { readLimits } from '../../base/settings.js';
import { quote, suggestion } from '../../base/wording.js';
import { type Client, RawJson } from '../../client/index.js';
import type { Pipeline, Subtask } from '../../pipeline/model/model.js';
import { buildInput, type Input } from '../../tables/in/input.js';
import { readBytes, tell } from '../arguments.js';
import { sendStart } from '../runs/send-start.js';
import { type InputFields, inputFields } from '../runs/start.js';
import { problemLines, readFile } from '../validate.js';
import type { RunFlags } from './flags.js';

export interface Job {
  pipeline: Pipeline;
  definition: JsonText;
  input: Input;
  fields: InputFields;
}

/** The agent that gets a run's unassigned tasks, so that others on the gateway do not. */
const OWN_AGENT = 'murmur-run';

export async function readJob(file: string, flags: RunFlags): Promise<Job> {
  // Which URLs may be called is for the gateway to say.
  const options = { limits: readLimits(process.env), refuseUrl: () => undefined };
  const reading = await readFile(file, options);
  const lines = problemLines(file, reading);
  if (!reading.ok) {
    lines.slice(0, -1).forEach(tell);
    refuse(lines.at(-1)!);
  }
  lines.forEach(tell);
  const { pipeline, definition } = reading;
  requireFeasible(pipeline);
  if (flags.csv !== undefined) requireField(pipeline, flags.csv);
  const schema = (): Promise<JsonText | undefined> =>
    Promise.resolve(textAt(definition, ['initial_input']));
  const input = await buildInput(flags.input ?? [], { readBytes, schema, tell });
  return { pipeline, definition, input, fields: await inputFields(flags, input) };
}

/** Answers with the run's id. */
export async function startJob(client: Client, job: Job, isAdmin: boolean): Promise<string> {
  const subtasks = agentsSubtasks(job.pipeline);
  const assigned = subtasks.find(({ assignTo }) => assignTo !== undefined);
  if (assigned && !isAdmin) {
    refuse(
      `${assigned.id} is assigned to ${quote(assigned.assignTo!)}` +
        ', and only an admin token can name an agent.',
    );
  }
  const isOneAgent = isAdmin && subtasks.every(({ distinctFrom }) => distinctFrom.length === 0);
  const fields = { ...job.fields, assign_to: isOneAgent ? OWN_AGENT : undefined };
  const start = { pipeline: new RawJson(job.definition), input: job.input, fields };
  return (await sendStart(client, { ...start, idempotencyKey: undefined })).id;
}

function agentsSubtasks({ subtasks }: Pipeline): Subtask[] {
  return [...subtasks.values()].filter(({ gate, steps }) => !gate && steps.length === 0);
}

/** There can be any number of agents without a name, but only one of each name. */
function requireFeasible(pipeline: Pipeline): void {
  const all = [...pipeline.subtasks.values()];
  const hasLoops = all.some(({ redo }) => redo);
  for (const { id, assignTo, distinctFrom, isFanOut, step } of agentsSubtasks(pipeline)) {
    const hasSeveral = hasLoops || (isFanOut && !step);
    const rival = distinctFrom.find(
      (other) =>
        pipeline.subtasks.get(other)!.assignTo === assignTo && (other !== id || hasSeveral),
    );
    if (assignTo === undefined || rival === undefined) continue;
    const others = rival === id ? 'its own other tasks' : rival;
    refuse(
      `No agents could finish this: ${id} must be distinct from ${others}, ` +
        `yet ${quote(assignTo)} is assigned to both.`,
    );
  }
}

/** A misspelt `--csv` is better told now than after all the work. */
function requireField({ composes }: Pipeline, field: string): void {
  const keys = composes.flatMap((rule) => (rule.kind === 'spread' ? [] : [rule.key]));
  const isOpen = keys.length < composes.length;
  if (isOpen || keys.includes(field) || keys.includes(field.split('.')[0]!)) return;
  const known = suggestion(field, keys) || `; it has ${keys.map(quote).join(', ')}.`;
  refuse(`The output will have no field ${quote(field)}${known}`);
}

function refuse(message: string): never {
  throw new MurmurError('invalid', 'bad_argument', message);
}
