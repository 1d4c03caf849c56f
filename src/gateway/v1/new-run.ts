// From the fields of a /v1 request to the run that it asks for.
import type { Static } from '@sinclair/typebox';
import { MurmurError, type Problem, validationError } from '../../base/errors.js';
import { elements, type JsonText, members, objectOf, raw, toJson } from '../../base/json-text.js';
import { requireSize } from '../../base/limits.js';
import { urlsOf } from '../../pipeline/model/build.js';
import { builtInPipeline, isBuiltIn } from '../../catalog/built-in.js';
import {
  type CheckedDefinition,
  checkDefinition,
  findPipeline,
  type PipelineRef,
  storeUnlisted,
} from '../../catalog/pipelines.js';
import { maskOf } from '../../redaction/mask.js';
import { getRun, isRunId, type RunRecord } from '../../runs/views/read.js';
import { applyTags } from '../../redaction/tags.js';
import type { NewRun } from '../../runs/start/start.js';
import { saysNo } from '../../runs/decisions/decide.js';
import type { Call } from '../route.js';
import {
  type ChatStart,
  type Common,
  DECISIONS_SPELLINGS,
  type Decisions,
  type InputStart,
  SPELLINGS,
} from './start-schemas.js';

export function spelledField(body: object, field: keyof typeof SPELLINGS): string | undefined {
  const given = SPELLINGS[field].flatMap(
    (name) => (body as Record<string, string | null>)[name] ?? [],
  );
  if (new Set(given).size <= 1) return given[0];
  throw invalid(SPELLINGS[field][0], 'is given twice, in two spellings, with different values');
}

export function invalid(field: string, message: string): MurmurError {
  return validationError([{ pointer: `/${field}`, message }], 'Correct the request.');
}

export async function inputRun(call: Call, body: Static<typeof InputStart>): Promise<NewRun> {
  const { ctx, caller } = call;
  const fields = members(call.text)!;
  const documents = { input: fields.get('input')!, metadata: fields.get('metadata')! };
  const run = await commonRun(call, body, documents, body.attachment_refs ?? [], true);
  const named = spelledField(body, 'pipeline');
  const builtIn = body.routing_hint === 'require_planning' ? 'planned' : 'direct';
  let pipeline: PipelineRef;
  if (named !== undefined) pipeline = await namedPipeline(call, named);
  else if ((body.plan ?? null) !== null) pipeline = await planPipeline(call, fields.get('plan')!);
  else pipeline = await builtInPipeline(ctx, caller, builtIn);
  return {
    ...run,
    pipeline,
    priorOutputs: body.prior_outputs ? fields.get('prior_outputs') : undefined,
  };
}

/** `more` are further fields of the input. */
export async function chatRun(
  call: Call,
  body: Static<typeof ChatStart>,
  pipeline: PipelineRef,
  more: [string, JsonText][] = [],
): Promise<NewRun> {
  const fields = members(call.text)!;
  const input = members(fields.get('state') ?? '{}') ?? new Map<string, JsonText>();
  if (body.messages) input.set('messages', fields.get('messages')!);
  // These clients know nothing of tags, so sensitive keys are masked without being asked for.
  const documents = { input: objectOf(input), metadata: '{}' };
  const run = await commonRun(call, body, documents, [], false, more);
  return { ...run, pipeline };
}

/** A registered pipeline hides a built-in one of its name. */
export function namedPipeline({ ctx, caller }: Call, id: string): Promise<PipelineRef> {
  return findPipeline(ctx, caller, id).catch((error: unknown) => {
    const missing = error instanceof MurmurError && error.kind === 'not_found';
    if (missing && isBuiltIn(id)) return builtInPipeline(ctx, caller, id);
    throw error;
  });
}

/** Decisions that come with a start answer its gates beforehand, as `prior_outputs`. */
export async function preAnswered(
  call: Call,
  body: object,
  ref: PipelineRef,
): Promise<JsonText | undefined> {
  const given = body as Record<string, Static<typeof Decisions> | null | undefined>;
  const name = DECISIONS_SPELLINGS.find((spelling) => given[spelling]?.length);
  if (!name) return undefined;
  const { subtasks } = await call.ctx.pipelines.get(call.ctx.db, ref.key);
  const texts = elements(members(call.text)!.get(name)!)!;
  return objectOf(
    given[name]!.map(({ target_id: id, action }, at) => {
      const gate = subtasks.get(id)?.gate;
      if (!gate)
        throw invalid(`${name}/${at}/target_id`, 'must be the id of a gate of the pipeline');
      const result = members(texts[at]!)!.get('result');
      if (action === 'cancel' || (gate.kind === 'approval' && saysNo(result)))
        throw invalid(`${name}/${at}`, 'would fail the run as it starts');
      const answer = gate.kind === 'approval' ? '{"approved":true}' : result;
      if (answer === undefined) throw invalid(`${name}/${at}/result`, 'is needed by an input gate');
      return [id, answer];
    }),
  );
}

async function commonRun(
  call: Call,
  body: Static<typeof Common>,
  documents: { input: JsonText; metadata: JsonText },
  attachments: string[],
  requireTags: boolean,
  more: [string, JsonText][] = [],
): Promise<Omit<NewRun, 'pipeline'>> {
  const { limits } = call.ctx.settings;
  requireSize('input with metadata', documents.input + documents.metadata, limits, 'v1InputBytes');
  const input =
    more.length > 0 ? objectOf(new Map([...members(documents.input)!, ...more])) : documents.input;
  requireSize('The initial input', input, limits, 'inputBytes');
  const { shown, values } = applyTags(
    { ...documents, input },
    body.sensitivity_tags ?? [],
    requireTags,
  );
  const alias = spelledField(body, 'alias');
  if (alias && isRunId(alias)) throw invalid('run_id', 'must not look like one of our own ids');
  const parentId = spelledField(body, 'parent');
  const parent = parentId === undefined ? undefined : await parentRun(call, parentId);
  const hides = values.length > 0 || shown.input !== input;
  return {
    input,
    hidden: hides ? { shownInput: shown.input, values } : undefined,
    attached: toJson({
      client_metadata: raw(shown.metadata),
      attachment_refs: attachments.map(maskOf(values).text),
    }),
    runClass: body.run_class ?? undefined,
    origin: body.origin ?? undefined,
    alias,
    workspaceId: body.workspace_id ?? undefined,
    subjectId: body.subject_id ?? undefined,
    resourceId: spelledField(body, 'resource'),
    threadId: spelledField(body, 'thread'),
    parentRunId: parent?.id,
    parentThreadId: spelledField(body, 'parentThread') ?? parent?.thread_id,
  };
}

function parentRun({ ctx, caller }: Call, id: string): Promise<RunRecord> {
  return getRun(ctx, caller, id).catch((error: unknown) => {
    if (!(error instanceof MurmurError) || error.kind !== 'not_found') throw error;
    throw new MurmurError(error.kind, error.code, 'parent_run_id names no run; check it.');
  });
}

async function planPipeline({ ctx, caller }: Call, plan: JsonText): Promise<PipelineRef> {
  let checked: CheckedDefinition;
  try {
    checked = await checkDefinition(
      ctx,
      caller,
      plan.startsWith('"') ? (JSON.parse(plan) as string) : plan,
    );
  } catch (error) {
    if (!(error instanceof MurmurError) || error.kind !== 'invalid') throw error;
    const found: Problem[] = error.details.problems ?? [{ pointer: '', message: error.code }];
    const problems = found.map(({ pointer, message }) => ({ pointer: `/plan${pointer}`, message }));
    throw new MurmurError('invalid', 'input_plan_invalid', error.message, { problems });
  }
  if (urlsOf(checked.pipeline).length > 0 && !caller.kinds.includes('admin')) {
    const message =
      "A plan that names a URL needs an admin token: the publisher's bearer goes there.";
    throw new MurmurError('forbidden', 'wrong_token_kind', message);
  }
  return storeUnlisted(ctx, caller, checked);
}
