// From the fields of a /v1 request to the run that it asks for.
import type { Static } from '@sinclair/typebox';
import { invalidField } from '../../base/errors.js';
import { canonical, type JsonText, members, objectOf } from '../../base/json-text.js';
import { builtInPipeline } from '../../catalog/built-in.js';
import { assigneeOf, namedPipeline, planPipeline } from '../../catalog/choose.js';
import type { PipelineRef } from '../../catalog/pipelines.js';
import { describeRun, type RunRequest } from '../../runs/start/describe.js';
import type { DecisionsInAdvance } from '../../runs/start/in-advance.js';
import type { NewRun } from '../../runs/start/new-run.js';
import { offeringOf } from '../offering.js';
import type { Call } from '../route.js';
import { readDecisions } from './decisions.js';
import {
  ChatStart,
  Common,
  Decisions,
  DECISIONS_SPELLINGS,
  InputStart,
  SPELLINGS,
} from './start-schemas.js';

export function spelledField(body: object, field: keyof typeof SPELLINGS): string | undefined {
  const given = SPELLINGS[field].flatMap(
    (name) => (body as Record<string, string | null>)[name] ?? [],
  );
  if (new Set(given).size <= 1) return given[0];
  throw invalidField(
    SPELLINGS[field][0],
    'is given twice, in two spellings, with different values',
  );
}

export async function inputRun(call: Call, body: Static<typeof InputStart>): Promise<NewRun> {
  const { ctx, caller } = call;
  const fields = members(call.text)!;
  const run = await describeRun(ctx, caller, {
    ...commonRequest(body),
    input: fields.get('input')!,
    metadata: body.metadata ? fields.get('metadata') : undefined,
    attachments: body.attachment_refs ?? [],
    requireTags: true,
  });
  const named = spelledField(body, 'pipeline');
  const builtIn = body.routing_hint === 'require_planning' ? 'planned' : 'direct';
  let pipeline: PipelineRef;
  if (named !== undefined) pipeline = await namedPipeline(ctx, caller, named);
  else if ((body.plan ?? null) !== null)
    pipeline = await planPipeline(ctx, caller, fields.get('plan')!);
  else pipeline = await builtInPipeline(ctx, caller, builtIn);
  return {
    ...run,
    pipeline,
    assignTo: assigneeOf(pipeline, run.assignTo),
    priorOutputs: body.prior_outputs ? fields.get('prior_outputs') : undefined,
  };
}

/** These clients know nothing of tags, so sensitive keys are masked without being asked for. */
export function chatRequest(body: Static<typeof ChatStart>, text: JsonText): RunRequest {
  const fields = members(text)!;
  const input = members(fields.get('state') ?? '{}') ?? new Map<string, JsonText>();
  if (body.messages) input.set('messages', fields.get('messages')!);
  return { ...commonRequest(body), input: objectOf(input) };
}

/** The decisions that come with a start, in whichever spelling. */
export function decisionsInAdvance(body: object, text: JsonText): DecisionsInAdvance | undefined {
  const given = body as Record<string, Static<typeof Decisions> | null | undefined>;
  const [field, ...others] = DECISIONS_SPELLINGS.filter((spelling) => given[spelling]?.length);
  if (!field) return undefined;
  const fields = members(text)!;
  if (others.some((other) => canonical(fields.get(other)!) !== canonical(fields.get(field)!))) {
    throw invalidField(field, 'is given twice, in two spellings, with different values');
  }
  return { field, list: readDecisions(text, field, given[field]!) };
}

export function commonRequest(body: Static<typeof Common>): Omit<RunRequest, 'input'> {
  return {
    tags: body.sensitivity_tags ?? [],
    runClass: body.run_class ?? undefined,
    ...offeringOf(body),
    budget: body.budget ?? undefined,
    origin: body.origin ?? undefined,
    alias: spelledField(body, 'alias'),
    parent: spelledField(body, 'parent'),
    workspaceId: body.workspace_id ?? undefined,
    subjectId: body.subject_id ?? undefined,
    resourceId: spelledField(body, 'resource'),
    threadId: spelledField(body, 'thread'),
    parentThreadId: spelledField(body, 'parentThread'),
  };
}
