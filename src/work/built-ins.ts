import { MurmurError, validationError } from '../base/errors.js';
import { type JsonText, raw, textAt, toJson } from '../base/json-text.js';
import { createMask, cut } from '../redaction/mask.js';
import type { MaskedTask } from '../redaction/task-mask.js';
import type { RunChange } from '../runs/core/run-change.js';
import { ELEMENT_INDEX, readTaskMask } from '../runs/core/task-mask.js';
import { endAttempts } from './attempts.js';
import { callEvent, type SubcommandCall } from './call-record.js';
import { type Claim, type HeldClaim, renewClaim } from './claims.js';
import { READ_ARGS, READ_HELP } from './reading/read.js';
import { claimedTaskView, describeSubcommand, type TaskView } from './task-view.js';

interface BuiltIn {
  help: string;
  /** Its one argument, a string that it cannot do without. */
  needs?: string;
  /** Runs under the run's lock, with the claim held. Answers with the reply's `data`. */
  run(
    run: RunChange,
    call: SubcommandCall,
    given: { text: string; token: string },
  ): Promise<object>;
}

const PROGRESS_BYTES = 4096;
const PULL_NEXT = 'This claim has ended: call pull_task for your next task.';

const BUILT_INS = new Map<string, BuiltIn>(
  Object.entries<BuiltIn>({
    help: {
      help: 'Lists the subcommands. "help <name>" shows the args that one takes.',
      run: (_, call) => Promise.resolve(help(call)),
    },
    status: {
      help: 'Gives the task again, with the time left on the claim.',
      async run({ tx }, { claim }, { token }) {
        const { view, secondsLeft } = await claimedTaskView(tx, claim, token);
        const { claim: first, ...rest } = view;
        return { claim: first, seconds_left: secondsLeft, ...rest };
      },
    },
    heartbeat: {
      help: 'Renews the claim. Call it before expires_at if you need more time.',
      run: (run, { claim }) => renew(run, claim),
    },
    progress: {
      help: 'Tells the publisher how it is going, and renews the claim.',
      needs: 'text',
      run: (run, { claim }) => renew(run, claim),
    },
    blocked: {
      help: 'Gives the task up because it cannot be done. This uses up one of its attempts, and it goes behind the other ready tasks.',
      needs: 'reason',
      async run(run, { claim }, { text }) {
        const [status] = await endAttempts(run, [claim], 'blocked', text);
        return { task_status: status, next: PULL_NEXT };
      },
    },
    release: {
      help: 'Hands the task back without using up an attempt. It goes behind the other ready tasks.',
      async run(run, { claim }) {
        await endAttempts(run, [claim], 'released');
        return { task_status: 'ready', next: PULL_NEXT };
      },
    },
  }),
);

// Before a built-in's name, it reaches that even if the publisher has one of the same name.
const OURS = 'murmur ';

export function builtInName(called: string): string {
  return called.startsWith(OURS) ? called.slice(OURS.length) : called;
}

export function availableTo({ subtask }: Claim): string[] {
  // `read` is not in the table, as it works outside the run's lock.
  const read = subtask.subcommands.has('read') ? `${OURS}read` : 'read';
  return [...new Set([...subtask.subcommands.keys(), ...BUILT_INS.keys(), read])];
}

/** Runs and records the call; answers with the envelope. */
export async function callBuiltIn(
  run: RunChange,
  call: SubcommandCall,
  token: string,
): Promise<string> {
  const name = builtInName(call.name);
  const builtIn = BUILT_INS.get(name.startsWith('help ') ? 'help' : name);
  if (!builtIn) throw unknownSubcommand(call.claim);
  const text = builtIn.needs ? requiredText(call, builtIn.needs) : '';
  const place = run.events.length;
  const data = await builtIn.run(run, call, { text, token });
  const reply = toJson({ ok: true, data });
  const recorded = name === 'status' ? await withInputShown(run, call.claim, data) : undefined;
  const event = callEvent(call, { reply, recorded, outcome: 'succeeded' });
  if (name === 'progress') {
    const { task_id, subtask_id, hidden_values } = call.claim;
    const content_delta = cut(createMask(hidden_values).text(text), PROGRESS_BYTES).text;
    event.type = 'step.progress';
    event.payload = { task_id, subtask_id, kind: 'content_delta', content_delta };
    event.redacted = content_delta !== cut(text, PROGRESS_BYTES).text;
  }
  // The call comes before what it caused.
  run.events.splice(place, 0, event);
  return reply;
}

/** The reply to `status`, with the tagged fields of the task's input hidden by their places. */
async function withInputShown(
  run: RunChange,
  claim: Claim,
  task: object,
): Promise<JsonText | undefined> {
  if (claim.hidden_values === null) return undefined;
  const mask = await readTaskMask(run.tx, claim.run_id, run.pipeline);
  const [place] = await run.tx.query<MaskedTask>(
    `select subtask_id, ${ELEMENT_INDEX} as index from tasks where id = $1`,
    [claim.task_id],
  );
  const input = raw(mask.input(place!, (task as TaskView).input.text));
  return toJson({ ok: true, data: { ...task, input } });
}

async function renew(run: RunChange, claim: HeldClaim): Promise<object> {
  const expiresAt = (await renewClaim(run.tx, claim)) ?? claim.expires_at;
  const next = 'The claim cannot be renewed any further: submit or release it before expires_at.';
  return { expires_at: expiresAt, ...(expiresAt <= claim.expires_at && { next }) };
}

function help({ claim, name: asked, args }: SubcommandCall): object {
  const { subcommands } = claim.subtask;
  const name = builtInName(asked).slice('help'.length).trim() || optionalText(args, 'name');
  if (!name) {
    return {
      subcommands: availableTo(claim).map((name) => ({
        name,
        help: (subcommands.get(name) ?? BUILT_INS.get(name) ?? { help: READ_HELP }).help ?? null,
      })),
      next: 'Call "help <name>" for the args that a subcommand takes.',
    };
  }
  const declared = subcommands.get(name);
  if (declared) return describeSubcommand(declared);
  if (builtInName(name) === 'read') return { name, help: READ_HELP, input_schema: raw(READ_ARGS) };
  const builtIn = BUILT_INS.get(builtInName(name));
  if (!builtIn) throw unknownSubcommand(claim);
  const { needs } = builtIn;
  const fields = needs && { required: [needs], properties: { [needs]: { type: 'string' } } };
  return { name, help: builtIn.help, input_schema: { type: 'object', ...fields } };
}

function optionalText(args: string, field: string): string | undefined {
  const text = textAt(args, [field]);
  return text?.startsWith('"') ? (JSON.parse(text) as string) : undefined;
}

function requiredText({ name, args }: SubcommandCall, field: string): string {
  const text = optionalText(args, field);
  if (text?.trim()) return text;
  throw validationError(
    [{ pointer: `/${field}`, message: 'must be a string that is not empty' }],
    `Call "${name}" again with args {"${field}": "…"}.`,
  );
}

function unknownSubcommand(claim: Claim): MurmurError {
  const message = 'This task has no such subcommand; use one of data.available, spelled exactly.';
  const data = { available: availableTo(claim) };
  return new MurmurError('declined', 'unknown_subcommand', message, { data });
}
