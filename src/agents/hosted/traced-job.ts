// What a hosted agent's job needs besides, if its run has a trace.
import { isPublicMark } from '../../redaction/marks.js';
import { createMask } from '../../redaction/mask.js';
import type { MaskedTask } from '../../redaction/task-mask.js';
import type { RunContext } from '../../runs/core/context.js';
import { ELEMENT_INDEX, readTaskMask } from '../../runs/core/task-mask.js';
import { inAttempt } from '../../runs/core/trace.js';
import type { Attributes } from '../../tracing/span.js';
import type { Claim } from '../../work/claims.js';
import type { Job } from '../loop/job.js';
import type { Entry } from '../loop/transcript.js';
import type { Reply } from '../providers/exchange.js';
import { modelSpans } from '../providers/span.js';
import type { StoredTranscript } from './records/stored-transcript.js';
import { messageAttributes } from './records/traced-messages.js';
import type { Masks } from './records/transcript-mask.js';

export async function tracedParts(
  ctx: RunContext,
  claim: Claim,
  transcript: StoredTranscript,
): Promise<Pick<Job, 'observe'> & { transcript: StoredTranscript }> {
  const parent = await inAttempt(ctx, claim);
  if (!parent?.ref.sampled) return { transcript };
  if (!parent.tracer.capturesContent) return { transcript, observe: () => modelSpans(parent) };

  // Messages are masked from the transcript's entries, which say more than a request does.
  const saved = [...transcript.saved];
  let masks: Masks | undefined;
  async function contentOf(entries: Entry[], reply: Reply | undefined): Promise<Attributes> {
    const known = (masks ??= await masksOf(ctx, claim));
    return ctx.inTurn(claim.publisher_id, () => messageAttributes(known, entries, reply));
  }
  return {
    transcript: {
      ...transcript,
      append: (entries) => transcript.append(entries).then(() => void saved.push(...entries)),
    },
    observe: (unsaved) =>
      modelSpans(parent, (reply) => contentOf([...saved, ...unsaved], reply).catch(() => ({}))),
  };
}

async function masksOf({ db }: RunContext, claim: Claim): Promise<Masks> {
  const [[task], taskMask] = await Promise.all([
    db.query<MaskedTask>(`select subtask_id, ${ELEMENT_INDEX} as index from tasks where id = $1`, [
      claim.task_id,
    ]),
    readTaskMask(db, claim.run_id, claim.pipeline),
  ]);
  return {
    mask: createMask(claim.hidden_values),
    hasTags: !(JSON.parse(claim.hidden_values ?? '[]') as string[]).every(isPublicMark),
    input: (input) => taskMask.input(task!, input),
  };
}
