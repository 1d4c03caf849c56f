// What a model is told of a run.
import { isOngoing } from '../../../../workflows/ready-set.js';
import { errorEnvelope, MurmurError } from '../../../base/errors.js';
import { toJson } from '../../../base/json-text.js';
import { shorten } from '../../../base/wording.js';
import { eventStatus } from '../../../runs/core/events.js';
import { questionsOf } from '../../../runs/views/awaiting.js';
import { lastWordsOf } from '../../../runs/views/last-words.js';
import { getRun, type RunRecord } from '../../../runs/views/read.js';
import type { ToolReply } from '../../../work/endpoint.js';
import type { Call } from '../../route.js';
import { type Place, shownOutput } from './output.js';
import type { Query } from './query.js';

const QUESTIONS_SHOWN = 10;
const QUESTION_CHARS = 500;
const SAID_CHARS = 2000;

const FOLLOW =
  'Call get_run with this run_id. Do not call the pipeline again: that starts another run.';

/** The id comes before the output, since hosts cut long replies. */
export async function reportRun(
  { ctx, caller, query }: Call<Query>,
  runId: string,
  place: Place = {},
): Promise<ToolReply> {
  const run = await getRun(ctx, caller, runId);
  const named = { run_id: run.id, status: eventStatus(run.status) };
  const ok = (data: object): ToolReply => ({
    ok: true,
    text: toJson({ ok: true, data: { ...named, ...data } }),
  });
  if (run.status === 'completed') {
    return ctx.inTurn(caller.publisherId, () => ok(shownOutput(run.output!, query, place)));
  }
  if (!isOngoing(run.status)) {
    const said = await lastWordsOf(ctx.db, run);
    return refusal(run, named, said ? ` The reason given: ${shorten(said, SAID_CHARS)}` : '');
  }
  if (run.status === 'stalled') {
    return refusal(run, named, ' It goes on only if an operator resumes it.');
  }
  const questions = (await questionsOf(ctx, [run])).get(run.id)!;
  if (questions.length === 0) return ok({ next: `It is not done yet. ${FOLLOW}` });
  const awaiting = questions.slice(0, QUESTIONS_SHOWN).map((it) => ({
    kind: it.kind,
    subtask_id: it.subtask_id,
    question: shorten(it.question, QUESTION_CHARS),
  }));
  return ok({ awaiting, next: `It waits for a person, who must answer elsewhere. ${FOLLOW}` });
}

function refusal(
  { status, reason_code, reason }: RunRecord,
  data: object,
  more: string,
): ToolReply {
  const code = reason_code?.toLowerCase() ?? status;
  const message = `The run ${status === 'cancelled' ? 'was cancelled' : status}. ${reason ?? ''}${more}`;
  const error = new MurmurError('declined', code, message, { data });
  return { ok: false, text: toJson(errorEnvelope(error)) };
}
