import { type Static, type TSchema, Type } from '@sinclair/typebox';
import { statusLabel } from '../../../workflows/details.js';
import { MurmurError } from '../../base/errors.js';
import { type JsonText, members, raw } from '../../base/json-text.js';
import type { Claim } from '../../work/claims.js';
import { MAX_WAIT_SECONDS, type Pulled, pullTask } from '../../work/pull.js';
import { callSubcommand } from '../../work/subcommands.js';
import type { Submission } from '../../work/submission.js';
import { MAX_NOTES_LENGTH, submitResult } from '../../work/submit.js';
import { parseJson, problemsOf } from '../request.js';
import { AGENT, type Call, goneSignal, route } from '../route.js';
import { anyObject, nullable, Time } from '../schemas.js';
import { isFenced, restore, restoreArgs } from '../stringified.js';
import { warnOfUnknownNames } from '../unknown-names.js';
import { Data, Failure } from './envelope.js';
import { RunStatus } from './run-schemas.js';

const Task = Type.Object({
  claim: Type.String(),
  run_id: Type.String(),
  task_id: Type.String(),
  subtask_id: Type.String(),
  attempt: Type.Integer(),
  expires_at: Time,
  previous_attempt: Type.Optional(anyObject('Why the attempt before this one ended.')),
  instructions: Type.String(),
  revision: Type.Optional(
    Type.Object(
      {
        number: Type.Integer({ description: '1 for the first redo.' }),
        feedback: Type.Unknown({ description: "A person's comment, or a judge's output." }),
        previous: Type.Unknown({ description: 'The output that was sent back.' }),
      },
      { description: 'Present on work that is to be done again.' },
    ),
  ),
  subcommands: Type.Array(Type.Object({ name: Type.String(), help: nullable(Type.String()) })),
  output_schema: Type.Unknown(),
  input: Type.Unknown(),
});

const ResultBody = Type.Object({
  result: Type.Unknown({ description: "Checked against the task's output_schema." }),
  notes: Type.Optional(nullable(Type.String({ maxLength: MAX_NOTES_LENGTH }))),
});

const ToolBody = Type.Object({ subcommand: Type.String(), args: Type.Optional(Type.Unknown()) });

/** The envelope of a pull, on REST and MCP. */
export function pullEnvelope(pulled: Pulled): object {
  if (pulled.task) return { ok: true, data: pulled.task };
  const { runStatus, retryAfter } = pulled;
  const run_status = runStatus && statusLabel(runStatus);
  return { ok: true, data: null, run_status, retry_after: retryAfter };
}

export const workRoutes = [
  route({
    name: 'pullTask',
    method: 'GET',
    path: '/work/next',
    access: AGENT,
    summary: 'Claim the first ready task that you may have; `data` is null when there is none',
    query: Type.Object({
      run_id: Type.Optional(Type.String()),
      pipeline_id: Type.Optional(Type.String()),
      wait_seconds: Type.Optional(
        Type.Number({ minimum: 0, description: `Long-poll, for ${MAX_WAIT_SECONDS} s at most.` }),
      ),
    }),
    replies: {
      200: Data(nullable(Task), {
        run_status: Type.Optional(RunStatus),
        retry_after: Type.Optional(
          Type.Integer({ description: 'Seconds. A cap holds back a task that you may have.' }),
        ),
      }),
    },
    async handle({ ctx, caller, query, req, res }) {
      if (req.method === 'HEAD') return { status: 200, body: { ok: true, data: null } };
      const { run_id: runId, pipeline_id: pipelineId, wait_seconds: waitSeconds } = query;
      const pulled = await pullTask(
        ctx,
        caller,
        { runId, pipelineId, waitSeconds },
        goneSignal(res),
      );
      return { status: 200, body: pullEnvelope(pulled) };
    },
  }),
  route({
    name: 'submitResult',
    method: 'POST',
    path: '/work/:claim/result',
    access: AGENT,
    summary: 'Submit the result of a claimed task',
    body: ResultBody,
    rawBody: true,
    bodyLimits: ['resultBytes'],
    replies: {
      200: Type.Union([
        Data(Type.Object({ run_id: Type.String() }), { accepted: Type.Literal(true) }),
        Failure,
      ]),
    },
    async handle(call) {
      const { body, fields } = readWorkBody(call, ResultBody);
      const sent = { result: fields.get('result')!, notes: body.notes ?? undefined };
      const unfenced = ({ subtask }: Claim): Submission => ({
        ...sent,
        result: restore('result', sent.result, subtask.outputSchema, subtask.limits),
      });
      // No host stringifies here, so only a model's code fence is taken off.
      const submission = isFenced(sent.result) ? unfenced : sent;
      const data = await submitResult(call.ctx, call.caller, call.param('claim'), submission);
      return { status: 200, body: { ok: true, accepted: true, data } };
    },
  }),
  route({
    name: 'callSubcommand',
    method: 'POST',
    path: '/work/:claim/tool',
    access: AGENT,
    summary: 'Call a subcommand of a claimed task',
    body: ToolBody,
    rawBody: true,
    bodyLimits: ['subcommandBytes'],
    replies: {
      200: Type.Object({ ok: Type.Boolean() }, { description: "Ours or the publisher's." }),
    },
    async handle(call) {
      const { body, fields } = readWorkBody(call, ToolBody);
      const sent = body.args === null ? '{}' : (fields.get('args') ?? '{}');
      // Without an input_schema, a declared subcommand takes any string here.
      const unfenced = ({ subtask }: Claim): JsonText =>
        subtask.subcommands.get(body.subcommand)?.inputSchema.text === '{}'
          ? sent
          : restoreArgs(sent, subtask, body.subcommand);
      const args = isFenced(sent) ? unfenced : sent;
      const { ctx, caller, param } = call;
      const { text } = await callSubcommand(ctx, caller, param('claim'), body.subcommand, args);
      return { status: 200, body: raw(text) };
    },
  }),
];

/** Here `validation:` always speaks of the result or the args, so a bad wrapper is `bad_request`. */
function readWorkBody<Schema extends TSchema>(
  { ctx, bytes, res }: Call,
  schema: Schema,
): { body: Static<Schema>; fields: Map<string, string> } {
  const { value, text } = parseJson(bytes, ctx.settings.limits);
  warnOfUnknownNames(res, 'field', schema, value);
  const [problem] = problemsOf(schema, value);
  if (!problem) return { body: value, fields: members(text)! };
  const message = `${problem.pointer.slice(1) || 'The body'} ${problem.message}; send it again.`;
  throw new MurmurError('invalid', 'bad_request', message);
}
