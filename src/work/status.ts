// The built-in `status`: the task again, as its pull gave it.
import { type JsonText, raw, toJson } from '../base/json-text.js';
import type { MaskedTask } from '../redaction/task-mask.js';
import type { RunChange } from '../runs/core/run-change.js';
import { ELEMENT_INDEX, readTaskMask } from '../runs/core/task-mask.js';
import type { Caller } from '../tenants/caller.js';
import { callEvent, type SubcommandCall } from './call-record.js';
import { changeUnderClaim, type Claim } from './claims.js';
import type { WorkContext } from './context.js';
import { roomForClaimedInput } from './input-room.js';
import { fitTask } from './reading/fit.js';
import { claimedTaskView, type TaskView } from './task-view.js';
import { toolboxOf } from './toolbox/toolbox.js';

export async function callStatus(
  ctx: WorkContext,
  caller: Caller,
  call: SubcommandCall,
  { token, maxChars }: { token: string; maxChars: number | undefined },
): Promise<JsonText> {
  const { claim } = call;
  const toolbox = await toolboxOf(ctx, caller, claim, { afresh: true });
  await roomForClaimedInput(ctx.db, caller, claim);
  const whole = await changeUnderClaim(ctx, caller, claim, async (run) => {
    const { view, secondsLeft } = await claimedTaskView(run.tx, claim, token, toolbox);
    const { claim: first, ...rest } = view;
    const data = { claim: first, seconds_left: secondsLeft, ...rest };
    const reply = toJson({ ok: true, data });
    const recorded = await withInputShown(run, claim, data);
    run.events.push(callEvent(call, { reply, recorded, outcome: 'succeeded' }));
    return reply;
  });
  return fitTask(whole, maxChars);
}

/** The reply to `status`, with the tagged fields of the task's input hidden by their places. */
async function withInputShown(
  run: RunChange,
  claim: Claim,
  task: TaskView,
): Promise<JsonText | undefined> {
  if (claim.hidden_values === null) return undefined;
  const mask = await readTaskMask(run.tx, claim.run_id, run.pipeline);
  const [place] = await run.tx.query<MaskedTask>(
    `select subtask_id, ${ELEMENT_INDEX} as index from tasks where id = $1`,
    [claim.task_id],
  );
  const input = raw(mask.input(place!, task.input.text));
  return toJson({ ok: true, data: { ...task, input } });
}
