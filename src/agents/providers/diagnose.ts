// Whose fault a failed call is, and one sentence that says so.
import { hideSecrets } from '../../base/hide-secrets.js';
import { printable } from '../../base/terminal.js';
import { quote, shorten } from '../../base/wording.js';
import { type FaultKind as NetworkKind, NetworkFault } from '../../client/network-fault.js';
import type { Model, Provider } from '../../config/model.js';
import { type FaultKind, ProviderFault } from './fault.js';
import { ruleFor } from './rejections.js';
import { Rejection, Unsendable } from './wire.js';

/** One of our own timers ran out. */
export class Overdue extends Error {
  constructor(readonly how: 'stalled' | 'endless') {
    super(how);
  }
}

type Verdict = [kind: FaultKind, code: string, words: string];

const UNTRUSTED: Verdict = ['setup', 'PROVIDER_UNTRUSTED', 'cannot be reached safely'];
const CUT: Verdict = ['outage', 'PROVIDER_CUT_OFF', 'broke off its reply'];
const ENDLESS: Verdict = ['outage', 'PROVIDER_ENDLESS', 'sent a reply that never ended'];
const BY_NETWORK: Partial<Record<NetworkKind, Verdict>> = {
  not_allowed: ['setup', 'PROVIDER_NOT_ALLOWED', 'is forbidden by the outgoing guard'],
  dns: ['setup', 'PROVIDER_HOST_NOT_FOUND', 'was not found; check its base URL'],
  certificate: UNTRUSTED,
  tls: UNTRUSTED,
  reply_cut: CUT,
  reply_too_large: ENDLESS,
};
const DOWN: Verdict = ['outage', 'PROVIDER_DOWN', 'is down or cannot be reached'];
const MAX_QUOTED_CHARS = 300;
const LONGEST_WAIT_MS = 86_400_000;
/** Gemini names its wait in the body. */
const RETRY_DELAY = /"retryDelay":\s*"([\d.]+)s"/;

/** `trouble` is undefined for a stream that just closed. `quotes` adds the provider's own words. */
export function diagnose(model: Model, trouble: unknown, { quotes = true } = {}): ProviderFault {
  const { provider } = model;
  const fault = ([kind, code, words]: Verdict, detail = '', waitMs?: number): ProviderFault => {
    const sentence = `Provider ${quote(provider.id)} ${words}${detail && ` (${detail})`}.`;
    return new ProviderFault(kind, code, printable(sentence), waitMs);
  };
  if (trouble instanceof Overdue) {
    const silence = `sent nothing for ${provider.idleTimeoutMs / 1000} s, its idle timeout`;
    return fault(trouble.how === 'endless' ? ENDLESS : ['outage', 'PROVIDER_STALLED', silence]);
  }
  if (trouble instanceof Unsendable) {
    const words = `cannot be called, since its ${trouble.message} holds what HTTP does not allow`;
    return fault(['setup', 'PROVIDER_BAD_SETUP', words]);
  }
  if (trouble instanceof NetworkFault) {
    // A name server that gives no answer may give one later.
    const verdict = trouble.message.includes('EAI_') ? DOWN : (BY_NETWORK[trouble.kind] ?? DOWN);
    return fault(verdict, trouble.message.replace(/\.$/, ''));
  }
  if (!(trouble instanceof Rejection)) return fault(CUT, 'The stream closed with no end');
  const { status, body } = trouble;
  const { kind, code, words } = ruleFor(status, body);
  const said = quotes ? shorten(withoutSecrets(messageIn(body), provider), MAX_QUOTED_CHARS) : '';
  const detail = [status && `HTTP ${status}`, said.replace(/\.$/, '')].filter(Boolean).join(': ');
  const waitMs = trouble.retryAfterMs ?? (Number(RETRY_DELAY.exec(body)?.[1]) * 1000 || undefined);
  return fault([kind, code, words(model)], detail, waitMs && Math.min(waitMs, LONGEST_WAIT_MS));
}

export function pausedFault({ provider }: Pick<Model, 'provider'>, ms: number): ProviderFault {
  const sentence = `Provider ${quote(provider.id)} asked for a pause of ${Math.ceil(ms / 1000)} s.`;
  return new ProviderFault('outage', 'PROVIDER_RATE_LIMITED', sentence, ms);
}

export function damagedKeyFault({ provider }: Model): ProviderFault {
  const sentence = `The stored key and headers of provider ${quote(provider.id)} cannot be decrypted; give them again.`;
  return new ProviderFault('setup', 'PROVIDER_BAD_KEY', sentence);
}

function messageIn(body: string): string {
  let found: unknown;
  try {
    found = JSON.parse(body);
  } catch {
    found = body.trimStart().startsWith('<') ? '' : body;
  }
  while (typeof found === 'object' && found !== null) {
    const { error, message, detail, response, 0: first } = found as Record<string, unknown>;
    found = message ?? error ?? detail ?? response ?? first;
  }
  return typeof found === 'string' ? found.replace(/\s+/g, ' ').trim() : '';
}

export function withoutSecrets(text: string, { apiKey, headers, baseUrl }: Provider): string {
  const inAddress = URL.parse(baseUrl ?? '')?.searchParams.values() ?? [];
  return hideSecrets(text, [apiKey ?? '', ...Object.values(headers), ...inAddress]);
}
