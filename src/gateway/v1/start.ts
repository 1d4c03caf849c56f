import { Type } from '@sinclair/typebox';
import { MurmurError } from '../../base/errors.js';
import { questionsOf } from '../../runs/awaiting.js';
import { getRun } from '../../runs/read.js';
import { type Idempotency, type NewRun, startRun } from '../../runs/start.js';
import { checkBody, checkFields, parseJson } from '../request.js';
import { type Call, type Reply, route, RUNNER } from '../route.js';
import { label } from '../schemas.js';
import { EVENT_STREAM, streamEvents } from './events.js';
import { chatRun, inputRun, invalid, namedPipeline, preAnswered, spelledField } from './new-run.js';
import { RequestId, v1Record, V1Run } from './record.js';
import { ChatStart, InputStart } from './start-schemas.js';

export const KeyHeader = Type.Object({
  'idempotency-key': Type.Optional(
    label('The same key and body give the same run. Required with `input`.'),
  ),
});

const Started = Type.Object({ ...V1Run.properties, replayed: Type.Boolean(), ...RequestId });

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
    headers: KeyHeader,
    body: Type.Union([InputStart, ChatStart]),
    rawBody: true,
    bodyLimits: ['v1InputBytes', 'definitionBytes'],
    replies: { 200: [Started, EVENT_STREAM], 201: Started },
    refusals: [404, 409],
    async handle(raw) {
      const { value, text } = parseJson(raw.bytes, raw.ctx.settings.limits);
      const call = { ...raw, text };
      const idempotency = idempotencyOf(call, text);
      const isChat = isChatStart(value);
      if (!idempotency && !isChat) {
        const message = 'Send an idempotency-key header with a value of your own, such as a UUID.';
        throw new MurmurError('invalid', 'idempotency_key_required', message);
      }
      const { runId, replayed } = await startRun(call.ctx, call.caller, idempotency, () =>
        isChat
          ? newChatRun(call, value)
          : inputRun(call, checkBody(InputStart, value, text.length)),
      );
      if (isChat || call.req.headers.accept?.includes(EVENT_STREAM))
        return streamEvents(call, runId, 0);
      return startedReply(call, runId, replayed);
    },
  }),
];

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
  if (name === undefined) throw invalid('agentId', 'is required: the id of a pipeline, or direct');
  const pipeline = await namedPipeline(call, name);
  const priorOutputs = await preAnswered(call, body, pipeline);
  return { ...(await chatRun(call, body, pipeline)), priorOutputs };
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
