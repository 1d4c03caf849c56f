// Starts a run by the API that takes its input, and tells a refusal by the rows of its files.
import { MurmurError } from '../../base/errors.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { type Client, GatewayError, type PipelineStart, RawJson } from '../../client/index.js';
import type { Input } from '../../tables/in/input.js';
import { explainProblems } from '../../tables/in/problems.js';
import { tell } from '../arguments.js';
import { tagAdvice } from './tags.js';

export interface Start {
  /** An id, or a definition that is not registered. */
  pipeline: string | RawJson;
  input: Input;
  fields: Omit<PipelineStart, 'initial_input'>;
  idempotencyKey: string | undefined;
}

export interface Started {
  id: string;
  /** The run, if the API answered with it. */
  reply?: object;
}

// As long as a gateway waits for a request to arrive. A minute is too short on a slow line.
const UPLOAD_MS = 300_000;

/** `/v1` comes first: a gateway of 0.1.0 applies tags only there, and earlier keys match there. */
export async function sendStart(client: Client, start: Start): Promise<Started> {
  if (Buffer.byteLength(start.input.json) <= DEFAULT_LIMITS.v1InputBytes) {
    try {
      return await startSmall(client, start);
    } catch (error) {
      const isTooLarge = error instanceof GatewayError && error.message.includes('V1_INPUT_BYTES');
      if (!isTooLarge) throw explained(error, start.input, '/input');
    }
  }
  return startLarge(client, start).catch((error: unknown) => {
    throw explained(error, start.input, '');
  });
}

async function startSmall(client: Client, start: Start): Promise<Started> {
  const { pipeline, input, fields, idempotencyKey } = start;
  const which = typeof pipeline === 'string' ? { pipeline_id: pipeline } : { plan: pipeline };
  const run = { ...which, input: new RawJson(input.json), ...fields };
  const reply = await client.runs.start(run, { idempotencyKey });
  return { id: reply.id, reply };
}

async function startLarge(client: Client, start: Start): Promise<Started> {
  const { pipeline, input, fields, idempotencyKey } = start;
  // With a list of tags, even an empty one, sensitive keys are treated as on `/v1`.
  const sensitivity_tags = fields.sensitivity_tags ?? [];
  const run = { ...fields, sensitivity_tags, initial_input: new RawJson(input.json) };
  const options = { idempotencyKey, timeoutMs: UPLOAD_MS };
  const { run_id } = await (typeof pipeline === 'string'
    ? client.pipelines.start(pipeline, run, options)
    : client.pipelines.startUnlisted({ ...run, plan: pipeline }, options));
  return { id: run_id };
}

/** `prefix` is where the API's pointers have the input. Faults before the last are told at once. */
function explained(error: unknown, input: Input, prefix: string): unknown {
  if (!(error instanceof GatewayError)) return error;
  const saying = (message: string): Error => new MurmurError('invalid', error.code, message);
  const advice = tagAdvice(error);
  if (advice) return saying(`${error.message} ${advice}`);
  if (error.status === 413) {
    return saying(
      `${error.message} As JSON, the input has ${Buffer.byteLength(input.json)} bytes.`,
    );
  }
  // `/v1` names the faults in its own message.
  if (error.problems.length === 0 || (prefix && input.files.length === 0)) return error;
  const problems = error.problems.map(({ pointer, message }) => {
    return {
      pointer: pointer.startsWith(prefix) ? pointer.slice(prefix.length) : pointer,
      message,
    };
  });
  const lines = explainProblems(problems, input);
  lines.slice(0, -1).forEach(tell);
  return saying(lines.at(-1)!);
}
