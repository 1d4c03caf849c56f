import { type Static, Type } from '@sinclair/typebox';
import { MurmurError, validationError } from '../../base/errors.js';
import { members } from '../../base/json-text.js';
import { assigneeOf, namedPipeline } from '../../catalog/choose.js';
import { describeRun } from '../../runs/start/describe.js';
import type { NewRun } from '../../runs/start/new-run.js';
import { startRun } from '../../runs/start/start.js';
import { Offering, offeringOf } from '../offering.js';
import { checkFields } from '../request.js';
import { type Call, route, RUNNER } from '../route.js';
import { anyObject, label, nullable } from '../schemas.js';
import { Common } from '../v1/start-schemas.js';
import { Data } from './envelope.js';

const StartHeaders = Type.Object({
  'idempotency-key': Type.Optional(label('The same key and body give the same run.')),
});

const { workspace_id, subject_id, run_class, sensitivity_tags } = Common.properties;

const Start = Type.Object({
  initial_input: anyObject('In `sensitivity_tags` it is `$.input`.'),
  prior_outputs: Type.Optional(nullable(anyObject('Outputs of tasks that need no agent.'))),
  workspace_id,
  subject_id,
  run_class,
  sensitivity_tags,
  ...Offering,
});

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
    replies: { 200: Data(Type.Object({ run_id: Type.String() }), { run_id: Type.String() }) },
    refusals: [409],
    async handle(call) {
      const { ctx, caller, param, text, req } = call;
      const key = checkFields(StartHeaders, req.headers)['idempotency-key'];
      const idempotency = key
        ? { key, request: `[${JSON.stringify(param('id'))},${text}]` }
        : undefined;
      const { runId } = await startRun(ctx, caller, idempotency, () => askedRun(call)).catch(
        rethrowWithProblems,
      );
      return { status: 200, body: { ok: true, data: { run_id: runId }, run_id: runId } };
    },
  }),
];

async function askedRun(call: Call<unknown, Static<typeof Start>>): Promise<NewRun> {
  const { ctx, caller, body } = call;
  const pipeline = await namedPipeline(ctx, caller, call.param('id'));
  const fields = members(call.text)!;
  const request = {
    input: fields.get('initial_input')!,
    runClass: body.run_class ?? undefined,
    workspaceId: body.workspace_id ?? undefined,
    subjectId: body.subject_id ?? undefined,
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
