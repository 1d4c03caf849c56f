import { errorEnvelope, MurmurError } from '../../base/errors.js';
import { type JsonText, toJson } from '../../base/json-text.js';
import { rest } from '../../base/rest.js';
import type { Caller } from '../../tenants/caller.js';
import type { WorkContext } from '../../work/context.js';
import { fitReply } from '../../work/reading/kept-replies.js';
import { callSubcommand } from '../../work/subcommands.js';
import { submitResult } from '../../work/submit.js';
import type { Desk } from '../loop/job.js';
import { mayGiveMedia, withoutMedia } from '../loop/media.js';
import type { Holding } from './leases/holding.js';
import { patiently } from './leases/patience.js';
import { Pause } from './leases/pause.js';
import { requireInHand } from './leases/renew.js';

export interface HostedDesk extends Desk {
  /** A call has thrown before it went out. */
  leftUnsent: boolean;
}

/** Refusals that only ask for the same again. A model would spend a round on each. */
const TO_REPEAT = ['publisher_busy', 'verify_unavailable'];
const ACCEPTED = '{"ok":true,"accepted":true}';
const NO_WAIT = AbortSignal.abort();
const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 30_000;

/**
 * The gateway's functions, called in this process. They throw `unavailable` only for a subcommand
 * that has not gone out, so trying again sends none twice.
 */
export function createDesk(
  ctx: WorkContext,
  holding: Holding,
  token: string,
  newCaller: () => Caller,
): HostedDesk {
  const { signal } = holding.stop;

  async function envelopeOf(request: () => Promise<JsonText>): Promise<JsonText> {
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      try {
        return await patiently(signal, () => requireInHand(ctx, holding).then(request));
      } catch (error) {
        if (!(error instanceof MurmurError)) throw error;
        if (error.code === 'approval_pending') {
          throw new Pause('decided', (error.details.data as { target_id: string }).target_id);
        }
        if (!TO_REPEAT.includes(error.code)) return toJson(errorEnvelope(error));
        await rest(Math.max(pause, 1000 * (error.details.retryAfterSeconds ?? 0)), signal);
      }
    }
  }

  async function call(name: string, args: JsonText, maxChars: number): Promise<JsonText> {
    // An interruption is a hang-up, which ends a wait under the subcommand's cap.
    let hangUp = (): void => undefined;
    const caller = { ...newCaller(), replied: new Promise<void>((resolve) => (hangUp = resolve)) };
    signal.addEventListener('abort', hangUp);
    try {
      // An approval is never waited for here, where it would take a slot.
      const options = { maxChars, gone: NO_WAIT };
      return (await callSubcommand(ctx, caller, token, name, args, options)).text;
    } finally {
      signal.removeEventListener('abort', hangUp);
      hangUp();
    }
  }

  const desk: HostedDesk = {
    leftUnsent: false,
    async call(name, args, maxChars) {
      const envelope = await envelopeOf(() => call(name, args, maxChars)).catch(
        (error: unknown) => {
          desk.leftUnsent = error instanceof Pause || error === signal.reason;
          throw error;
        },
      );
      const shown = mayGiveMedia(name) ? withoutMedia(envelope) : envelope;
      return fitReply(ctx, newCaller(), token, shown, maxChars);
    },
    submit: (result) =>
      envelopeOf(async () => {
        await submitResult(ctx, newCaller(), token, { result, notes: undefined });
        return ACCEPTED;
      }),
  };
  return desk;
}
