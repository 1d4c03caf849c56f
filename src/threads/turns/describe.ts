// From a planned turn to the run that `startRun` stores.
import { invalidField, MurmurError } from '../../base/errors.js';
import { type JsonText, members, objectOf } from '../../base/json-text.js';
import { requireSize } from '../../base/limits.js';
import { quote } from '../../base/wording.js';
import { assigneeOf, namedPipeline } from '../../catalog/choose.js';
import type { PipelineRef } from '../../catalog/pipelines.js';
import type { RunContext } from '../../runs/core/context.js';
import { describeRun } from '../../runs/start/describe.js';
import { answeredInAdvance } from '../../runs/start/in-advance.js';
import type { NewRun } from '../../runs/start/new-run.js';
import type { Caller } from '../../tenants/caller.js';
import type { ThreadRef } from '../thread.js';
import { CLIENT_STATE } from './chat-token.js';
import { newestThatFit } from './new-messages.js';
import type { Plan } from './plan.js';
import type { TurnRequest } from './request.js';

const DEFAULT_PIPELINE = 'direct';

export async function describeTurn(
  ctx: RunContext,
  caller: Caller,
  ref: ThreadRef,
  request: TurnRequest,
  plan: Plan,
): Promise<NewRun> {
  const { chat } = caller;
  const { agent, decisions, ...options } = request.options ?? { tags: [] };
  const pipeline = await pipelineOf(ctx, caller, request.agent ?? agent);
  const answered = await answeredInAdvance(ctx, caller, pipeline, decisions);
  const run = await describeRun(ctx, caller, {
    ...options,
    ...(chat && { budget: chat.budget, untrusted: CLIENT_STATE }),
    input: inputOf(ctx, caller, request, plan),
    inherited: plan.hidden,
    // Its parts have their own limits.
    isLarge: true,
    origin: request.origin,
    threadId: ref.id,
    subjectId: ref.subjectId,
  });
  return { ...run, pipeline, assignTo: assigneeOf(pipeline, run.assignTo), ...answered };
}

/** A chat token cannot tell a pipeline that is not for it from one that does not exist. */
async function pipelineOf(
  ctx: RunContext,
  caller: Caller,
  named: string | undefined,
): Promise<PipelineRef> {
  const allowed = caller.chat?.pipelineIds;
  const name = named ?? (allowed?.length === 1 ? allowed[0]! : DEFAULT_PIPELINE);
  const unknown = (): MurmurError =>
    new MurmurError(
      'not_found',
      'pipeline_not_found',
      `No such pipeline or agent as ${quote(name)}; check its id.`,
    );
  if (name.includes('\0') || (allowed && !allowed.includes(name))) throw unknown();
  return namedPipeline(ctx, caller, name).catch((error: unknown) => {
    throw error instanceof MurmurError && error.kind === 'not_found' ? unknown() : error;
  });
}

function inputOf(
  { settings: { limits } }: RunContext,
  { chat }: Caller,
  { state, keepIds }: TurnRequest,
  { history, brought, fresh }: Plan,
): JsonText {
  const earlier = newestThatFit([...history, ...brought], limits.historyBytes);
  const messages = [
    ...earlier.map(({ role, content }) => ({ role, content })),
    ...fresh.map(({ id, role, content }) => ({ role, content, messageId: keepIds && id })),
  ];
  // Some clients always send a state, and a pipeline need not allow for an empty one.
  const given = state === undefined || state === 'null' ? '{}' : state;
  requireSize('The state', given, limits, 'v1InputBytes');
  const own: [string, JsonText][] = given === '{}' ? [] : [[CLIENT_STATE, given]];
  const fields = chat ? new Map([...own, ...members(chat.input)!]) : members(given);
  if (!fields) throw invalidField('state', 'must be an object');
  return objectOf(fields.set('messages', JSON.stringify(messages)));
}
