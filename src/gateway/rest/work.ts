import { type Static, type TSchema, Type } from '@sinclair/typebox';
import { statusLabel } from '../../../workflows/details.js';
import { MurmurError } from '../../base/errors.js';
import { type JsonText, members, raw, toJson } from '../../base/json-text.js';
import { isFenced, restore, restoreArgs } from '../../pipeline/run/stringified.js';
import type { Claim } from '../../work/claims.js';
import { MAX_WAIT_SECONDS, type Pulled, pullTask } from '../../work/pull.js';
import { fitTask } from '../../work/reading/fit.js';
import { fitReply } from '../../work/reading/kept-replies.js';
import { callSubcommand, type SentArgs } from '../../work/subcommands.js';
import type { Submission } from '../../work/submission.js';
import { submitResult } from '../../work/submit.js';
import { errorReply } from '../reply.js';
import { parseJson, problemsOf } from '../request.js';
import { AGENT, type Call, goneSignal, type Reply, route } from '../route.js';
import { nullable } from '../schemas.js';
import { warnOfUnknownNames } from '../unknown-names.js';
import { Data, Failure, Reminder } from './envelope.js';
import { RunStatus } from './run-schemas.js';
import { CutTask, MaxChars, lesserOf, ResultBody, Task, ToolBody } from './work-schemas.js';

/** The envelope of a pull, on REST and MCP. */
export function pullEnvelope(pulled: Pulled, maxChars: number | undefined): JsonText {
  if (pulled.task) return fitTask(toJson({ ok: true, data: pulled.task }), maxChars);
  const { runStatus, retryAfter } = pulled;
  const run_status = runStatus && statusLabel(runStatus);
  return toJson({ ok: true, data: null, run_status, retry_after: retryAfter });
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
      exclude: Type.Optional(
        Type.Unsafe<string | string[]>({
          type: ['string', 'array'],
          items: { type: 'string' },
          description: 'Ids of tasks that you do not want, with commas between them.',
        }),
      ),
      assigned_only: Type.Optional(
        Type.Boolean({ description: "Only tasks that are assigned to this agent's name." }),
      ),
      max_chars: MaxChars,
    }),
    replies: {
      200: Type.Union([
        Data(nullable(Task), {
          run_status: Type.Optional(RunStatus),
          retry_after: Type.Optional(
            Type.Integer({ description: 'Seconds. A cap holds back a task that you may have.' }),
          ),
        }),
        CutTask,
      ]),
    },
    async handle({ ctx, caller, query, req, res }) {
      if (req.method === 'HEAD') return { status: 200, body: { ok: true, data: null } };
      const { run_id: runId, pipeline_id: pipelineId, wait_seconds: waitSeconds } = query;
      const pulled = await pullTask(
        ctx,
        caller,
        {
          runId,
          pipelineId,
          waitSeconds,
          exclude: [query.exclude ?? []].flat(),
          assignedOnly: query.assigned_only,
        },
        goneSignal(res),
      );
      return { status: 200, body: raw(pullEnvelope(pulled, query.max_chars)) };
    },
  }),
  route({
    name: 'submitResult',
    method: 'POST',
    path: '/work/:claim/result',
    access: AGENT,
    summary: 'Submit the result of a claimed task',
    query: Type.Object({ max_chars: MaxChars }),
    body: ResultBody,
    rawBody: true,
    bodyLimits: ['resultBytes'],
    replies: {
      200: Type.Union([
        Data(Type.Object({ run_id: Type.String() }), { accepted: Type.Literal(true) }),
        Failure,
      ]),
    },
    handle(call) {
      const { body, fields } = readWorkBody(call, ResultBody);
      const sent = { result: fields.get('result')!, notes: body.notes ?? undefined };
      const unfenced = ({ subtask }: Claim): Submission => ({
        ...sent,
        result: restore('result', sent.result, subtask.outputSchema, subtask.limits),
      });
      // No host stringifies here, so only a model's code fence is taken off.
      const submission = isFenced(sent.result) ? unfenced : sent;
      return withinMaxChars(call, body, { accepted: false }, async () => {
        const data = await submitResult(call.ctx, call.caller, call.param('claim'), submission);
        return toJson({ ok: true, accepted: true, data });
      });
    },
  }),
  route({
    name: 'callSubcommand',
    method: 'POST',
    path: '/work/:claim/tool',
    access: AGENT,
    summary: 'Call a subcommand of a claimed task',
    query: Type.Object({ max_chars: MaxChars }),
    body: ToolBody,
    rawBody: true,
    bodyLimits: ['subcommandBytes'],
    replies: {
      200: Type.Object(
        { ok: Type.Boolean(), reminder: Reminder },
        { description: "Ours or the publisher's." },
      ),
    },
    handle(call) {
      const { body, fields } = readWorkBody(call, ToolBody);
      const sent = body.args === null ? '{}' : (fields.get('args') ?? '{}');
      // Without an input_schema, a declared subcommand takes any string here.
      const unfenced: SentArgs = ({ subtask }, tool) =>
        tool?.inputSchema.text === '{}'
          ? sent
          : restoreArgs(sent, tool?.inputSchema, subtask.limits);
      const args = isFenced(sent) ? unfenced : sent;
      const { ctx, caller, param } = call;
      return withinMaxChars(call, body, {}, async (maxChars) => {
        const options = { maxChars, gone: goneSignal(call.res) };
        return (await callSubcommand(ctx, caller, param('claim'), body.subcommand, args, options))
          .text;
      });
    },
  }),
];

/** Answers with the work's envelope, or with its refusal and `beside`, bounded by `max_chars`. */
async function withinMaxChars(
  { ctx, caller, param, query, req, requestId }: Call<{ max_chars?: number }>,
  body: { max_chars?: number },
  beside: object,
  work: (maxChars: number | undefined) => Promise<JsonText>,
): Promise<Reply> {
  const maxChars = lesserOf(query.max_chars, body.max_chars);
  let status = 200;
  const envelope = await work(maxChars).catch((error: unknown) => {
    if (maxChars === undefined || !(error instanceof MurmurError)) throw error;
    const refusal = errorReply(error, req.path, requestId);
    const text = toJson({ ...(refusal.body as object), ...beside });
    if (text.length <= maxChars) throw error;
    status = refusal.status;
    return text;
  });
  return { status, body: raw(await fitReply(ctx, caller, param('claim'), envelope, maxChars)) };
}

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
