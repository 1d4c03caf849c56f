// The subcommands that work on a claim itself. Every task has them, and no rule judges them.
import { validationError } from '../base/errors.js';
import { type JsonText, raw, toJson } from '../base/json-text.js';
import { createMask, cut } from '../redaction/mask.js';
import type { NewEvent } from '../runs/core/events.js';
import type { RunChange } from '../runs/core/run-change.js';
import type { Caller } from '../tenants/caller.js';
import { endAttempts } from './attempts.js';
import { callEvent, type CallOutcome, type SubcommandCall } from './call-record.js';
import { changeUnderClaim, type Claim, type HeldClaim, renewClaim } from './claims.js';
import type { WorkContext } from './context.js';
import { READ_ARGS } from './reading/asked.js';
import { callRead, READ_HELP } from './reading/read.js';
import { callStatus } from './status.js';
import { help, HELP_ARGS, textOf } from './toolbox/help.js';
import { withoutPrefix, wordsAfter } from './toolbox/names.js';
import { type Offer, unknownSubcommand } from './toolbox/offer.js';
import { toolboxOf } from './toolbox/toolbox.js';

interface BuiltIn {
  help: string;
  /** The schema of its args, if it takes any. */
  args?: JsonText;
  /** Records the call if it succeeds, and answers with the envelope. */
  call(
    ctx: WorkContext,
    caller: Caller,
    call: SubcommandCall,
    given: { token: string; maxChars: number | undefined },
  ): Promise<JsonText>;
}

const PROGRESS_BYTES = 4096;
const PULL_NEXT = 'This claim has ended: call pull_task for your next task.';

const BUILT_INS = new Map<string, BuiltIn>(
  Object.entries<BuiltIn>({
    help: {
      help: 'Lists the subcommands. "help <name>" shows the args that one takes, and "help search <words>" finds one.',
      args: HELP_ARGS,
      async call(ctx, caller, call) {
        const offer = await offerTo(ctx, caller, call.claim);
        const words = wordsAfter('help', withoutPrefix(call.name))!;
        const data = await help(offer, words, call.args);
        return underLock(() => Promise.resolve(data))(ctx, caller, call);
      },
    },
    status: { help: 'Gives the task again, with the time left on the claim.', call: callStatus },
    heartbeat: {
      help: 'Renews the claim. Call it before expires_at if you need more time.',
      call: underLock((run, { claim }) => renew(run, claim)),
    },
    progress: {
      help: 'Tells the publisher how it is going, and renews the claim.',
      args: needs('text'),
      call: underLock((run, { claim }) => renew(run, claim), progressEvent),
    },
    blocked: {
      help: 'Gives the task up because it cannot be done. This uses up one of its attempts, and it goes behind the other ready tasks.',
      args: needs('reason'),
      call: underLock(async (run, call) => {
        const reason = requiredText(call, 'reason');
        const [status] = await endAttempts(run, [call.claim], 'blocked', reason);
        return { task_status: status, next: PULL_NEXT };
      }),
    },
    release: {
      help: 'Hands the task back without using up an attempt. It goes behind the other ready tasks.',
      call: underLock(async (run, { claim }) => {
        await endAttempts(run, [claim], 'released');
        return { task_status: 'ready', next: PULL_NEXT };
      }),
    },
    read: { help: READ_HELP, args: READ_ARGS, call: callRead },
  }),
);

const DESCRIBED = Array.from(BUILT_INS, ([name, { help, args = '{"type":"object"}' }]) => ({
  name,
  help,
  input_schema: raw(args),
}));

export function isBuiltIn(called: string): boolean {
  return builtInOf(called) !== undefined;
}

/** Answers with the envelope. Throws `unknown_subcommand` for any other name. */
export async function callBuiltIn(
  ctx: WorkContext,
  caller: Caller,
  call: SubcommandCall,
  token: string,
  maxChars: number | undefined,
): Promise<JsonText> {
  const builtIn = builtInOf(call.name);
  if (!builtIn) throw unknownSubcommand(await offerTo(ctx, caller, call.claim));
  return builtIn.call(ctx, caller, call, { token, maxChars });
}

function builtInOf(called: string): BuiltIn | undefined {
  const name = withoutPrefix(called);
  return BUILT_INS.get(name.startsWith('help ') ? 'help' : name);
}

async function offerTo(ctx: WorkContext, caller: Caller, claim: Claim): Promise<Offer> {
  const toolbox = await toolboxOf(ctx, caller, claim, { afresh: true });
  return {
    subtask: claim.subtask,
    toolbox,
    onClaim: DESCRIBED,
    inTurn: (work) => ctx.inTurn(claim.publisher_id, work),
  };
}

/** `work` runs under the run's lock, with the claim held, and answers with the reply's `data`. */
function underLock(
  work: (run: RunChange, call: SubcommandCall) => Promise<object>,
  eventOf = callEvent,
): (ctx: WorkContext, caller: Caller, call: SubcommandCall) => Promise<JsonText> {
  return (ctx, caller, call) =>
    changeUnderClaim(ctx, caller, call.claim, async (run) => {
      const place = run.events.length;
      const reply = toJson({ ok: true, data: await work(run, call) });
      // The call comes before what it caused.
      run.events.splice(place, 0, eventOf(call, { reply, outcome: 'succeeded' }));
      return reply;
    });
}

function progressEvent(call: SubcommandCall, outcome: CallOutcome): NewEvent {
  const { task_id, subtask_id, hidden_values } = call.claim;
  const text = requiredText(call, 'text');
  const content_delta = cut(createMask(hidden_values).text(text), PROGRESS_BYTES).text;
  return {
    ...callEvent(call, outcome),
    type: 'step.progress',
    payload: { task_id, subtask_id, kind: 'content_delta', content_delta },
    redacted: content_delta !== cut(text, PROGRESS_BYTES).text,
  };
}

async function renew(run: RunChange, claim: HeldClaim): Promise<object> {
  const expiresAt = (await renewClaim(run.tx, claim)) ?? claim.expires_at;
  const next = 'The claim cannot be renewed any further: submit or release it before expires_at.';
  return { expires_at: expiresAt, ...(expiresAt <= claim.expires_at && { next }) };
}

function needs(field: string): JsonText {
  return toJson({ type: 'object', required: [field], properties: { [field]: { type: 'string' } } });
}

function requiredText({ name, args }: SubcommandCall, field: string): string {
  const text = textOf(args, field);
  if (text?.trim()) return text;
  throw validationError(
    [{ pointer: `/${field}`, message: 'must be a string that is not empty' }],
    `Call "${name}" again with args {"${field}": "…"}.`,
  );
}
