// From what a publisher asks for, by any protocol, to the run that `startRun` stores.
import { invalidField, MurmurError } from '../../base/errors.js';
import { type JsonText, members, objectOf, raw, toJson } from '../../base/json-text.js';
import { requireSize } from '../../base/limits.js';
import { isPublicMark } from '../../redaction/marks.js';
import { createMask, maskOf } from '../../redaction/mask.js';
import type { SensitivityTag } from '../../redaction/tag-paths.js';
import { applyTags } from '../../redaction/tags.js';
import type { Caller } from '../../tenants/caller.js';
import type { RunContext } from '../core/context.js';
import { isRunId } from '../core/own-run.js';
import { getRun, type RunRecord } from '../views/read.js';
import type { NewRun } from './new-run.js';

export interface RunRequest extends Pick<
  NewRun,
  | 'runClass'
  | 'priority'
  | 'assignTo'
  | 'budget'
  | 'origin'
  | 'alias'
  | 'workspaceId'
  | 'subjectId'
  | 'resourceId'
  | 'threadId'
  | 'parentThreadId'
> {
  input: JsonText;
  /** Further fields of the input, which an earlier run put out. */
  addedInput?: [string, JsonText][];
  /** That run's `hidden_values`. What it hid stays hidden. */
  inherited?: string[];
  /** A field of the input from someone who must not choose what is hidden elsewhere in the run. */
  untrusted?: string;
  metadata?: JsonText;
  attachments?: string[];
  tags: SensitivityTag[];
  /** Refuse a sensitive key when there are no tags. Otherwise it is masked unasked. */
  requireTags?: boolean;
  /** Only the limit of every initial input applies, and not the lower one of `/v1`. */
  isLarge?: boolean;
  /** Our id of the parent, or the one that its publisher chose. */
  parent?: string;
}

export async function describeRun(
  ctx: RunContext,
  caller: Caller,
  request: RunRequest,
): Promise<Omit<NewRun, 'pipeline'>> {
  const { limits } = ctx.settings;
  const { input: sent, addedInput = [], metadata = '{}', attachments = [], ...rest } = request;
  const { tags, requireTags = false, isLarge, parent: parentId, ...more } = rest;
  const { inherited = [], untrusted, ...labels } = more;
  if (!isLarge) requireSize('input with metadata', sent + metadata, limits, 'v1InputBytes');
  const input =
    addedInput.length > 0 ? objectOf(new Map([...members(sent)!, ...addedInput])) : sent;
  requireSize('The initial input', input, limits, 'inputBytes');
  const tagging = { tags, metadata, attachments, addedInput, inherited, untrusted };
  const tag = (): ReturnType<typeof tagInput> => tagInput(tagging, input, requireTags);
  // Masking a large table holds the process for as long as a slow schema does.
  const tagged = isLarge ? await ctx.inTurn(caller.publisherId, tag) : tag();
  if (labels.alias && isRunId(labels.alias)) {
    throw invalidField('run_id', 'must not look like one of our own ids');
  }
  const parent = parentId === undefined ? undefined : await parentRun(ctx, caller, parentId);
  return {
    ...labels,
    input,
    ...tagged,
    // A default is not the sender's to tag, so one with a sensitive key is masked, never refused.
    tagAgain: (filled) => tagInput(tagging, filled, false),
    parentRunId: parent?.id,
    parentThreadId: labels.parentThreadId ?? parent?.thread_id,
  };
}

type Tagging = Pick<RunRequest, 'untrusted'> &
  Required<Pick<RunRequest, 'tags' | 'metadata' | 'attachments' | 'addedInput' | 'inherited'>>;

function tagInput(
  { tags, metadata, attachments, addedInput, inherited, untrusted }: Tagging,
  input: JsonText,
  requireTags: boolean,
): Pick<NewRun, 'hidden' | 'attached'> {
  const added = new Set<unknown>(addedInput.map(([key]) => key));
  const earlier = createMask(JSON.stringify(inherited));
  const marks = new Set<string>();
  const { shown, values } = applyTags(
    { input, metadata },
    tags,
    requireTags,
    marks,
    (path) => added.has(path[1]) && earlier.isPublic(String(path.at(-1))),
    (path) => untrusted !== undefined && path[1] === untrusted,
  );
  const kept = [...new Set([...inherited, ...values, ...marks])];
  const shownInput = inherited.length > 0 ? earlier.json(shown.input) : shown.input;
  const hides = shownInput !== input || !kept.every(isPublicMark);
  return {
    hidden:
      hides || kept.length > 0
        ? { shownInput: hides ? shownInput : undefined, values: kept }
        : undefined,
    attached: toJson({
      client_metadata: raw(shown.metadata),
      attachment_refs: attachments.map(maskOf(values).text),
    }),
  };
}

function parentRun(ctx: RunContext, caller: Caller, id: string): Promise<RunRecord> {
  return getRun(ctx, caller, id).catch((error: unknown) => {
    if (!(error instanceof MurmurError) || error.kind !== 'not_found') throw error;
    throw new MurmurError(error.kind, error.code, 'parent_run_id names no run; check it.');
  });
}
