// The load's second pipeline: rows that go through steps, a gate that sends work back, and a stop.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { entryOf } from './ledger.mjs';

export const ROWS = 'chaos-rows';

/** `work` is what each subtask for an agent has. A row is named for the status that it must end in. */
export function rowsDefinition(work, webhook) {
  const steps = [
    { id: 'draft', ...work, stop_if: { '==': [{ var: 'fate' }, 'stopped'] } },
    { id: 'sign', gate: 'approval', instructions: 'Send it?', redo: { from: 'draft', max: 1 } },
    { id: 'send', ...work },
  ];
  return {
    id: ROWS,
    initial_input: { type: 'object' },
    subtasks: [
      { id: 'rows', for_each: ['stopped', 'done', 'rejected'], bind_as: 'fate', steps },
      { id: 'close', ...work, requires: ['rows'], stop_if: { '!!': { var: 'close.nonce' } } },
      { id: 'never', ...work, requires: ['close'] },
    ],
    final_output: { composes: ['rows: rows[*]', 'close: close.*', 'never: never.*'], webhook },
  };
}

/** Sends each first draft back, with its nonce as the comment, and approves one row's second. */
export async function runApprover(call, token, ledger) {
  for (; ; await sleep(200)) {
    const path = `/v1/runs?pipeline_id=${ROWS}&phase=waiting&limit=100`;
    const { items } = await call(token, 'GET', path);
    const answering = items.map(async ({ id: runId, awaiting }) => {
      for (const { target_id, input } of awaiting) {
        const action = input.fate === 'done' && input.draft.revision ? 'approve' : 'reject';
        const signal = {
          action,
          target_id,
          comment: input.draft.nonce,
          idempotency_key: target_id,
        };
        const asked = Date.now();
        if (!(await call(token, 'POST', `/v1/runs/${runId}/signal`, signal))) continue;
        const decision = { nonce: input.draft.nonce, action, asked, at: Date.now() };
        entryOf(ledger, runId).decisions.push(decision);
      }
    });
    await Promise.all(answering);
  }
}

/** What is wrong with an output, given the results that the run kept, in the order of acceptance. */
export function rowsFaults(output, results, { decisions }) {
  const of = (subtask, fate) =>
    results
      .filter((it) => it.subtask === subtask && it.result.input.fate === fate)
      .map((it) => it.result);
  const [[only], done, rejected] = ['stopped', 'done', 'rejected'].map((it) => of('draft', it));
  const [[send], [close]] = [of('send', 'done'), of('close')];
  const rows = [
    { fate: 'stopped', status: 'stopped', draft: only },
    { fate: 'done', status: 'done', draft: done[1], sign: { approved: true }, send },
    { fate: 'rejected', status: 'rejected', draft: rejected[1], sign: { approved: false } },
  ];
  const isRedo = ([first, second]) =>
    isDeepStrictEqual(second?.revision, { number: 1, previous: first, feedback: first?.nonce });
  const decided = (draft, action) =>
    decisions.some((it) => it.nonce === draft?.nonce && it.action === action);
  return [
    results.length !== 7 && `${results.length} results were kept`,
    !isDeepStrictEqual(output, { rows, close, never: {} }) &&
      'the output is not the acknowledged results',
    ![done, rejected].every(isRedo) && 'a redo did not get the draft and the comment before it',
    !decided(done[1], 'approve') && 'a draft passed that nobody approved',
    ![done[0], ...rejected].every((it) => decided(it, 'reject')) && 'a draft was wrongly sent back',
    !isDeepStrictEqual(send?.input.draft, done[1]) && 'its last step got another draft',
    !isDeepStrictEqual(close?.input.rows, rows) && 'its last task got other rows',
  ];
}
