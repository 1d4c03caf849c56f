// Holds a pulled task for a doer: renews its claim, and notices when that has ended.
import { setTimeout as sleep } from 'node:timers/promises';
import { type JsonText, toJson } from '../../base/json-text.js';
import { shorten } from '../../base/wording.js';
import { GatewayError } from '../../client/error.js';
import { RawJson } from '../../client/json.js';
import { isServed } from '../loop/deferring.js';
import { endingIn } from '../loop/ending.js';
import type { Ending } from '../loop/job.js';
import { type Claim, ownFault } from './doer.js';
import { send } from './link.js';
import type { Pulled } from './pull.js';

export interface Held {
  claim: Claim;
  /** How the claim ended, if the gateway has said so to anyone. */
  knownEnding(): Ending | undefined;
  /** Hands the task back, unless the gateway does not answer soon. */
  release(): Promise<Ending | { as: 'released' }>;
  /** Stops renewing. */
  close(): void;
}

export interface Answer {
  ok: boolean;
  errors?: string[];
  message?: string;
  data?: { tries_left?: number } | null;
}

// Renewing is also how we learn that a run was cancelled, so a long lease is renewed often too.
const LONGEST_RENEWAL_MS = 15_000;
const RELEASE_MS = 3000;
const APPROVAL_PAUSE_MS = 500;
const SAID_LENGTH = 4000;
const UNKNOWN_OUTCOME = toJson({
  ok: false,
  errors: ['outcome_unknown'],
  message:
    'The answer to this call was lost. It may have acted: repeat it only if that is harmless.',
});

export function hold(pulled: Pulled, stop: AbortSignal, onProgress: (text: string) => void): Held {
  const { link, fields } = pulled;
  const over = new AbortController();
  const { signal } = over;
  const onStop = (): void => over.abort(stop.reason);
  if (stop.aborted) onStop();
  stop.addEventListener('abort', onStop);
  let ended: Ending | undefined;
  let reported: Promise<unknown> = Promise.resolve();

  async function post(
    route: string,
    body: object,
    until = signal,
    isSafe?: (error: GatewayError) => boolean,
  ): Promise<JsonText> {
    const path = `/work/${fields.claim}/${route}`;
    return (await send(link, { method: 'POST', path, body }, until, isSafe)).text;
  }

  const isDeclared = (name: string): boolean => fields.subcommands.some((it) => it.name === name);

  /** A publisher's subcommand hides the built-in of its name, but not under this prefix. */
  function builtIn(name: string, args?: object, until?: AbortSignal): Promise<JsonText> {
    const subcommand = isDeclared(name) ? `murmur ${name}` : name;
    return post('tool', { subcommand, args }, until);
  }

  async function ending(): Promise<Ending | undefined> {
    const found = ended ?? endingIn(await builtIn('heartbeat'));
    return (ended ??= found);
  }

  async function renew(): Promise<void> {
    const gapMs = Math.min(pulled.leaseMs / 4, LONGEST_RENEWAL_MS);
    do await sleep(gapMs, undefined, { signal });
    while (!(await ending()));
  }

  /** A publisher's or a server's subcommand is sent again only if it has surely not been sent on. */
  async function callOnce(name: string, args: JsonText, maxChars: number): Promise<JsonText> {
    const body = { subcommand: name, args: new RawJson(args), max_chars: maxChars };
    const isSafe = ({ mayHaveActed, code }: GatewayError): boolean =>
      !(isDeclared(name) || isServed(name)) || !mayHaveActed || code === 'UNAVAILABLE';
    return post('tool', body, signal, isSafe).catch((error: unknown) => {
      if (error instanceof GatewayError && !isSafe(error)) return UNKNOWN_OUTCOME;
      throw error;
    });
  }

  renew().then(
    () => over.abort(),
    (error: unknown) => over.abort(error),
  );

  const claim: Claim = {
    token: fields.claim,
    runId: fields.run_id,
    taskId: fields.task_id,
    subtaskId: fields.subtask_id,
    task: pulled.text,
    url: link.gateway.url,
    signal,
    post: (route, body) => post(route, body),
    ending,
    progress(said) {
      const text = shorten(said.trim(), SAID_LENGTH);
      if (!text) return;
      onProgress(text);
      reported = reported.then(() => builtIn('progress', { text })).catch(() => undefined);
    },
    async call(name, args, maxChars) {
      await reported;
      for (; ; await sleep(APPROVAL_PAUSE_MS, undefined, { signal })) {
        const text = await callOnce(name, args, maxChars);
        if ((JSON.parse(text) as Answer).errors?.[0] !== 'approval_pending') return text;
      }
    },
    async submit(result) {
      await reported;
      return post('result', { result: new RawJson(result) });
    },
    async block(reason) {
      await reported;
      const answer = await builtIn('blocked', { reason: shorten(reason, SAID_LENGTH) });
      const { ok, message } = JSON.parse(answer) as Answer;
      const found = ok ? ({ as: 'blocked', reason } as const) : endingIn(answer);
      if (found) return (ended = found);
      throw ownFault('block_refused', `The gateway did not take a task back: ${message}`);
    },
  };

  return {
    claim,
    knownEnding: () => ended,
    async release() {
      const answer = await builtIn('release', {}, AbortSignal.timeout(RELEASE_MS));
      return endingIn(answer) ?? { as: 'released' };
    },
    close() {
      stop.removeEventListener('abort', onStop);
      over.abort();
    },
  };
}
