import { Type } from '@sinclair/typebox';
import { invalidField, MurmurError, repointed } from '../../base/errors.js';
import { assigneeOf, namedPipeline } from '../../catalog/choose.js';
import { describeRun } from '../../runs/start/describe.js';
import { answeredInAdvance } from '../../runs/start/in-advance.js';
import type { NewRun } from '../../runs/start/new-run.js';
import { type Idempotency, type Started, startRun } from '../../runs/start/start.js';
import { questionsOf } from '../../runs/views/awaiting.js';
import { getRun } from '../../runs/views/read.js';
import { checkBody, checkFields, parseJson } from '../request.js';
import { type Call, type Reply, route, RUNNER } from '../route.js';
import { label } from '../schemas.js';
import { warnOfUnknownNames } from '../unknown-names.js';
import { EVENT_STREAM, lastEventId, streamEvents, StreamHeaders } from './events.js';
import { chatRequest, decisionsInAdvance, inputRun, spelledField } from './new-run.js';
import { RequestId, v1Record, V1Run } from './record.js';
import { ChatStart, InputStart } from './start-schemas.js';

export const KeyHeader = Type.Object({
  'idempotency-key': Type.Optional(
    label('The same key and body give the same run. Required with `input`.'),
  ),
});

const StartReply = Type.Object({ ...V1Run.properties, replayed: Type.Boolean(), ...RequestId });

export function idempotencyOf({ req }: Call, request: string): Idempotency | undefined {
  const key =
    req.headers['idempotency-key'] && checkFields(KeyHeader, req.headers)['idempotency-key'];
  return key ? { key, request } : undefined;
}

export const startRoutes = [
  route({
    name: 'v1StartRun',
    method: 'POST',
    path: '/v1/runs',
    access: RUNNER,
    summary: 'Start a run; with messages, or `Accept: text/event-stream`, the reply is its events',
    headers: Type.Object({ ...KeyHeader.properties, ...StreamHeaders.properties }),
    body: Type.Union([InputStart, ChatStart]),
    rawBody: true,
    bodyLimits: ['v1InputBytes', 'definitionBytes'],
    replies: { 200: [StartReply, EVENT_STREAM], 201: StartReply },
    refusals: [404, 409],
    async handle(raw) {
      const { value, text } = parseJson(raw.bytes, raw.ctx.settings.limits);
      const call = { ...raw, text };
      const isChat = isChatStart(value);
      warnOfUnknownNames(call.res, 'field', isChat ? ChatStart : InputStart, value);
      const idempotency = idempotencyOf(call, text);
      const resumeAt = lastEventId(call) ?? 0;
      if (!idempotency && !isChat) {
        const message = 'Send an idempotency-key header with a value of your own, such as a UUID.';
        throw new MurmurError('invalid', 'idempotency_key_required', message);
      }
      const { runId, replayed } = await startAsked(call, value, idempotency);
      if (isChat || call.req.headers.accept?.includes(EVENT_STREAM)) {
        // A client that lost its stream may send the whole request again.
        return streamEvents(call, runId, replayed ? resumeAt : 0);
      }
      return startedReply(call, runId, replayed);
    },
  }),
];

async function startAsked(
  call: Call,
  body: unknown,
  idempotency: Idempotency | undefined,
): Promise<Started> {
  let described = false;
  return startRun(call.ctx, call.caller, idempotency, async () => {
    if (isChatStart(body)) return newChatRun(call, body);
    const run = await inputRun(call, checkBody(InputStart, body, call.text.length));
    described = true;
    return run;
  }).catch((error: unknown) => {
    // What is refused from then on is the input itself, by the pipeline's schema.
    throw repointed(error, (pointer) =>
      described && !pointer.startsWith('/prior_outputs') ? `/input${pointer}` : pointer,
    );
  });
}

function isChatStart(body: unknown): boolean {
  const has = (field: string): boolean =>
    typeof body === 'object' && body !== null && field in body;
  return (
    !['input', 'metadata', 'plan'].some(has) &&
    ['agentId', 'agent_id', 'messages', 'state'].some(has)
  );
}

async function newChatRun(call: Call, value: unknown): Promise<NewRun> {
  const body = checkBody(ChatStart, value, call.text.length);
  const name = spelledField(body, 'pipeline');
  if (name === undefined)
    throw invalidField('agentId', 'is required: the id of a pipeline, or direct');
  const pipeline = await namedPipeline(call.ctx, call.caller, name);
  const decisions = decisionsInAdvance(body, call.text);
  const answered = await answeredInAdvance(call.ctx, call.caller, pipeline, decisions);
  const run = await describeRun(call.ctx, call.caller, chatRequest(body, call.text));
  return { ...run, pipeline, assignTo: assigneeOf(pipeline, run.assignTo), ...answered };
}

async function startedReply(
  { ctx, caller, requestId }: Call,
  runId: string,
  replayed: boolean,
): Promise<Reply> {
  const run = await getRun(ctx, caller, runId);
  // A new run is reported as it was created, however quickly it has moved on.
  const record = replayed
    ? v1Record(ctx, run, (await questionsOf(ctx, [run])).get(runId)!)
    : v1Record(ctx, { ...run, status: 'queued', reason_code: null, output: null }, []);
  return { status: replayed ? 200 : 201, body: { ...record, replayed, request_id: requestId } };
}
