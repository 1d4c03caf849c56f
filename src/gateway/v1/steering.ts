import { Type } from '@sinclair/typebox';
import { invalidField } from '../../base/errors.js';
import type { Budget } from '../../config/model.js';
import { answerOne } from '../../runs/decisions/answer-one.js';
import { decide, decideIf } from '../../runs/decisions/decide.js';
import { resumeRun } from '../../runs/resume.js';
import { describeContinuation } from '../../runs/start/continuation.js';
import type { NewRun } from '../../runs/start/new-run.js';
import { startRun } from '../../runs/start/start.js';
import { cancelRun, retryRun } from '../../runs/steer.js';
import { getRun } from '../../runs/views/read.js';
import { checkBody, parseJson } from '../request.js';
import { APPROVER, type Call, type Route, route, RUNNER } from '../route.js';
import { label, oneOf } from '../schemas.js';
import { warnOfUnknownNames } from '../unknown-names.js';
import { readDecisions, unambiguousFields } from './decisions.js';
import { chatRequest, spelledField } from './new-run.js';
import { RequestId } from './record.js';
import { runReply, V1RunReply } from './runs.js';
import { ChatStart, Common, Decisions, Messages, optional } from './start-schemas.js';
import { idempotencyOf, KeyHeader } from './start.js';

const steering = (verb: string, summary: string, steer: typeof cancelRun): Route =>
  route({
    name: `${verb}Run`,
    method: 'POST',
    path: `/v1/runs/:id/${verb}`,
    access: RUNNER,
    summary,
    replies: { 200: V1RunReply },
    refusals: [409],
    async handle(call) {
      await steer(call.ctx, call.caller, call.param('id'));
      return runReply(call);
    },
  });

const Resume = Type.Object({ budget: Common.properties.budget });

/** In 0.1.0 a resume ignored its body, so one that cannot be an object is still no fault. */
function newBudget({ ctx, bytes, res }: Call): Budget | undefined {
  if (!bytes.includes('{')) return undefined;
  const { value, text } = parseJson(bytes, ctx.settings.limits);
  warnOfUnknownNames(res, 'field', Resume, value);
  return checkBody(Resume, value, text.length).budget ?? undefined;
}

const Inputs = Type.Object({
  decisions: optional(Decisions),
  messages: optional(Messages),
  state: ChatStart.properties.state,
  ...Common.properties,
});

export const steeringRoutes = [
  steering('cancel', 'Cancel a run; its open claims are lost', cancelRun),
  steering('retry', 'Retry what is unfinished in a failed run', retryRun),
  route({
    name: 'resumeRun',
    method: 'POST',
    path: '/v1/runs/:id/resume',
    access: RUNNER,
    summary: 'Let a stalled run go on: with fresh attempts for its parked tasks, or a new budget',
    body: Resume,
    rawBody: true,
    replies: { 200: V1RunReply },
    refusals: [409],
    async handle(call) {
      await resumeRun(call.ctx, call.caller, call.param('id'), newBudget(call));
      return runReply(call);
    },
  }),
  route({
    name: 'signalRun',
    method: 'POST',
    path: '/v1/runs/:id/signal',
    access: APPROVER,
    summary: 'Answer a gate or an ask',
    body: Type.Object({
      action: oneOf(['approve', 'reject', 'submit_input']),
      payload: Type.Optional(Type.Unknown({ description: 'The answer to an input gate.' })),
      comment: Type.Optional(
        Type.Unknown({
          description: 'Why; an approval or a rejection may also give `payload.comment`.',
        }),
      ),
      target_id: optional(
        label("From the run's `awaiting`; needed when several are open, and from an approver."),
      ),
      idempotency_key: optional(label('A second signal with this key does nothing.')),
    }),
    bodyLimits: ['resultBytes'],
    invalidCode: 'SIGNAL_PAYLOAD_INVALID',
    replies: { 200: Type.Object({ ok: Type.Literal(true), ...RequestId }) },
    refusals: [409, 500],
    async handle({ ctx, caller, param, body, text, requestId }) {
      const fields = unambiguousFields(text, '');
      const decision = {
        action: body.action,
        payload: fields.get('payload'),
        payloadPointer: '/payload',
        comment: fields.get('comment'),
        target: body.target_id ?? undefined,
        key: body.idempotency_key ?? undefined,
      };
      await answerOne(ctx, caller, param('id'), decision);
      return { status: 200, body: { ok: true, request_id: requestId } };
    },
  }),
  route({
    name: 'pushInputs',
    method: 'POST',
    path: '/v1/runs/:id/inputs',
    access: RUNNER,
    summary: 'Answer gates and asks with `decisions`, or start a continuation with `messages`',
    headers: KeyHeader,
    body: Inputs,
    bodyLimits: ['resultBytes'],
    replies: {
      202: Type.Object({
        status: oneOf(['decision_forwarded', 'continuation_started']),
        run_id: Type.String({ description: 'The run that was answered, or the new one.' }),
        parent_run_id: Type.Optional(Type.String()),
        thread_id: Type.String(),
        ...RequestId,
      }),
    },
    refusals: [409],
    async handle(call) {
      const { ctx, caller, param, body, text, requestId } = call;
      const run = await getRun(ctx, caller, param('id'));
      if (!body.messages?.length && !body.decisions?.length) {
        throw invalidField('messages', 'and decisions cannot both be empty');
      }
      const decisions = readDecisions(text, 'decisions', body.decisions ?? []);
      const reply = { run_id: run.id, thread_id: run.thread_id, request_id: requestId };
      if (!body.messages?.length) {
        await decide(ctx, caller, run.id, decisions);
        return { status: 202, body: { status: 'decision_forwarded', ...reply } };
      }
      const idempotency = idempotencyOf(call, `["${run.id}",${text}]`);
      const describe = (): Promise<NewRun> => {
        const name = spelledField(body, 'pipeline');
        if (name === undefined) throw invalidField('agentId', 'is required with messages');
        return describeContinuation(ctx, caller, run, name, chatRequest(body, text));
      };
      const { runId } = await startRun(ctx, caller, idempotency, describe, (insert) =>
        decisions.length > 0 ? decideIf(ctx, caller, run.id, decisions, insert) : insert(ctx.db),
      );
      return {
        status: 202,
        body: { status: 'continuation_started', ...reply, run_id: runId, parent_run_id: run.id },
      };
    },
  }),
];
