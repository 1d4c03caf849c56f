import { type Static, Type } from '@sinclair/typebox';
import { MurmurError, validationError } from '../../base/errors.js';
import { members, textAt } from '../../base/json-text.js';
import { assigneeOf, namedPipeline, planPipeline } from '../../catalog/choose.js';
import type { PipelineRef } from '../../catalog/pipelines.js';
import { describeRun } from '../../runs/start/describe.js';
import type { NewRun } from '../../runs/start/new-run.js';
import { checkNewRun, startRun } from '../../runs/start/start.js';
import { Offering, offeringOf } from '../offering.js';
import { checkFields } from '../request.js';
import { type Call, type Reply, route, RUNNER } from '../route.js';
import { anyObject, label, nullable } from '../schemas.js';
import { Common } from '../v1/start-schemas.js';
import { Data, ok } from './envelope.js';

const StartHeaders = Type.Object({
  'idempotency-key': Type.Optional(label('The same key and body give the same run.')),
});

const { workspace_id, subject_id, run_class, sensitivity_tags, budget } = Common.properties;

const Start = Type.Object({
  initial_input: anyObject('In `sensitivity_tags` it is `$.input`.'),
  prior_outputs: Type.Optional(nullable(anyObject('Outputs of tasks that need no agent.'))),
  workspace_id,
  subject_id,
  run_class,
  sensitivity_tags,
  budget,
  ...Offering,
});

const PlanStart = Type.Object({
  plan: Type.Unknown({ description: 'A pipeline definition, as an object or as YAML text.' }),
  ...Start.properties,
});

type StartCall = Call<unknown, Static<typeof Start>>;

const Started = Data(Type.Object({ run_id: Type.String() }), { run_id: Type.String() });

export const restStartRoutes = [
  route({
    name: 'startRun',
    method: 'POST',
    path: '/pipelines/:id/runs',
    access: RUNNER,
    summary: 'Start a run of the latest version',
    headers: StartHeaders,
    body: Start,
    bodyLimits: ['inputBytes', 'resultBytes'],
    replies: { 200: Started },
    refusals: [409],
    handle(call) {
      const id = call.param('id');
      return start(call, id, () => namedPipeline(call.ctx, call.caller, id));
    },
  }),
  route({
    name: 'checkStart',
    method: 'POST',
    path: '/pipelines/:id/check-start',
    access: RUNNER,
    summary: 'Start nothing, and be refused just as a start with this body would be',
    body: Start,
    bodyLimits: ['inputBytes', 'resultBytes'],
    replies: { 200: Data(Type.Object({ version: Type.Integer() })) },
    refusals: [409],
    handle: (call) => check(call).catch(rethrowWithProblems),
  }),
  route({
    name: 'startPlan',
    method: 'POST',
    path: '/runs',
    access: RUNNER,
    summary: 'Start a run of a definition that is not registered',
    headers: StartHeaders,
    body: PlanStart,
    bodyLimits: ['inputBytes', 'resultBytes', 'definitionBytes'],
    replies: { 200: Started },
    refusals: [409],
    handle: (call) =>
      start(call, null, () => planPipeline(call.ctx, call.caller, textAt(call.text, ['plan'])!)),
  }),
];

async function start(
  call: StartCall,
  pipelineId: string | null,
  choose: () => Promise<PipelineRef>,
): Promise<Reply> {
  const { ctx, caller, text, req } = call;
  const key = checkFields(StartHeaders, req.headers)['idempotency-key'];
  const idempotency = key ? { key, request: `[${JSON.stringify(pipelineId)},${text}]` } : undefined;
  const describe = async (): Promise<NewRun> => askedRun(call, await choose());
  const { runId } = await startRun(ctx, caller, idempotency, describe).catch(rethrowWithProblems);
  return { status: 200, body: { ok: true, data: { run_id: runId }, run_id: runId } };
}

async function check(call: StartCall): Promise<Reply> {
  const { ctx, caller, param } = call;
  const pipeline = await namedPipeline(ctx, caller, param('id'));
  await checkNewRun(ctx, caller, await askedRun(call, pipeline));
  return ok({ version: pipeline.version });
}

async function askedRun(call: StartCall, pipeline: PipelineRef): Promise<NewRun> {
  const { ctx, caller, body } = call;
  const fields = members(call.text)!;
  const request = {
    input: fields.get('initial_input')!,
    runClass: body.run_class ?? undefined,
    workspaceId: body.workspace_id ?? undefined,
    subjectId: body.subject_id ?? undefined,
    budget: body.budget ?? undefined,
    ...offeringOf(body),
  };
  // Programs that know nothing of tags read their inputs back from lists, so theirs stay unmasked.
  const tags = body.sensitivity_tags?.map((tag) => ({
    ...tag,
    path: tag.path.replace(/^\$\.initial_input(?=$|[.[])/, '$$.input'),
  }));
  const run = tags
    ? await describeRun(ctx, caller, { ...request, tags, requireTags: true, isLarge: true })
    : request;
  return {
    ...run,
    pipeline,
    assignTo: assigneeOf(pipeline, run.assignTo),
    priorOutputs: body.prior_outputs ? fields.get('prior_outputs') : undefined,
  };
}

/** A key may hold a colon, so a pointer cannot be cut from `validation:<pointer>:<message>`. */
function rethrowWithProblems(error: unknown): never {
  if (!(error instanceof MurmurError) || error.code !== 'validation') throw error;
  const problems = error.details.problems!.slice(0, 50);
  throw validationError(problems, error.message, { problems });
}
