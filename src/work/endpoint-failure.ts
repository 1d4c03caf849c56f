// What an agent is told of a subcommand call that failed: what happened, whether the endpoint may
// have acted, and what to do next.
import { MurmurError } from '../base/errors.js';
import { type JsonText, raw } from '../base/json-text.js';
import { describeLimit, type Limits } from '../base/limits.js';
import type { FaultKind } from '../client/network-fault.js';
import type { Failure, ReplyHead } from '../outbound/http.js';

export const GO_ON = 'go on without it or call "blocked"';
export const TRY_AGAIN = `and if it keeps failing ${GO_ON}`;
export const MAY_HAVE_ACTED = 'It may have acted: try again only if doing it twice is harmless';

const CODES: Record<Failure['failure'], string> = {
  timeout: 'publisher_timeout',
  too_large: 'publisher_response_too_large',
  unreachable: 'publisher_unreachable',
  refused: 'publisher_unreachable',
};

/** Only the publisher or the operator can mend these. */
const LASTING: FaultKind[] = ['not_allowed', 'certificate', 'tls'];

/** A call that got no whole reply. */
export function failedCall(failed: Failure, limits: Limits): MurmurError {
  const { failure, cause, mayHaveActed, head } = failed;
  const tooLarge = `The reply was over ${describeLimit(limits, 'subcommandBytes')}.`;
  const message = `${failure === 'too_large' ? tooLarge : failed.detail} ${adviceOnFailure(failed)}`;
  const acted = head ? mayHaveActedOn(head.status) : mayHaveActed;
  const data = { cause, may_have_acted: acted, ...(head && factsOf(head)) };
  return new MurmurError('declined', CODES[failure], message, { data });
}

/** A reply that is no 2xx. Only a 4xx shows its body, which is then all of `data`. */
export function refusedCall(head: ReplyHead, body: JsonText): MurmurError {
  const { status } = head;
  const kind = status >= 500 ? '5xx' : status >= 400 ? '4xx' : 'unreachable';
  const facts = { cause: 'status', may_have_acted: mayHaveActedOn(status), ...factsOf(head) };
  return new MurmurError('declined', `publisher_${kind}`, adviceOnStatus(head), {
    also: [String(status)],
    data: kind === '4xx' ? raw(body) : facts,
    retryAfterSeconds: facts.retry_after_seconds,
  });
}

/** A 2xx whose text cannot be read. `body` has its bytes. */
export function garbledReply(head: ReplyHead, body: JsonText): MurmurError {
  const message = `The publisher answered ${head.status}, but its text is not valid in the charset that it names (UTF-8 if none), so data.body has the bytes. ${MAY_HAVE_ACTED}.`;
  const data = { cause: 'charset', may_have_acted: true, ...factsOf(head), body: raw(body) };
  return new MurmurError('declined', 'publisher_reply_unreadable', message, { data });
}

function adviceOnFailure({ failure, cause, mayHaveActed, head }: Failure): string {
  if (head && head.status >= 300) return adviceOnStatus(head, 'change the args to suit');
  if (failure === 'too_large') return 'The publisher has acted; if you call again, ask for less.';
  if (mayHaveActed) return `The call was sent to the publisher. ${MAY_HAVE_ACTED}, ${TRY_AGAIN}.`;
  if (LASTING.includes(cause))
    return `The call was not sent, and repeating it will not help: ${GO_ON}.`;
  return `The call was not sent: try again, ${TRY_AGAIN}.`;
}

function adviceOnStatus(head: ReplyHead, mend = 'read data, and change the args to suit'): string {
  const { status } = head;
  const seconds = factsOf(head).retry_after_seconds;
  const later = seconds ? `in ${seconds} s` : 'in a little while';
  const repeat = `make the same call again ${later}, ${TRY_AGAIN}`;
  if (status >= 500) {
    const wait = seconds ? `, and asks for no call before ${seconds} s have passed` : '';
    const what = status === 503 ? 'is unavailable for now' : 'failed';
    return `The publisher's endpoint ${what} (${status})${wait}. ${MAY_HAVE_ACTED}, ${TRY_AGAIN}.`;
  }
  if (status < 400) {
    const fate = mayHaveActedOn(status) ? 'It may have acted' : 'It did not act';
    return `The endpoint redirected (${status}), which is not followed. ${fate}; ${GO_ON}.`;
  }
  const refused = (why: string, advice: string): string =>
    `The publisher ${why} (${status}), and did not act: ${advice}.`;
  // Some rate limits answer 403, and say so only by asking for a wait.
  if (seconds && status !== 429) return refused('cannot take this call yet', repeat);
  switch (status) {
    case 401:
    case 407:
      return refused("does not accept Murmur's credentials", `no args will help, so ${GO_ON}`);
    case 403:
      return refused(
        'forbids this call',
        `do not repeat it; unless data blames the args, ${GO_ON}`,
      );
    case 404:
    case 410:
      return refused(
        'found nothing',
        `either what the args name does not exist or the endpoint's URL is wrong, so check the args or else ${GO_ON}`,
      );
    case 405:
    case 406:
    case 415:
      return refused('takes no POST of JSON at this URL', `no args will help, so ${GO_ON}`);
    case 408:
      return refused('did not get the whole call in time', repeat);
    case 413:
      return refused('takes no call this large', 'send less');
    case 429:
      return refused('has had too many calls', repeat);
    case 423:
    case 425:
      return refused('cannot take this call yet', repeat);
    default:
      return refused('refused this call', mend);
  }
}

/** A 302 or 303 is also how a form says "done", and a 5xx can come after the deed. */
function mayHaveActedOn(status: number): boolean {
  return status < 300 || status === 302 || status === 303 || status >= 500;
}

function factsOf(head: ReplyHead): { status: number; retry_after_seconds: number | undefined } {
  const seconds = head.retryAfterMs && Math.ceil(head.retryAfterMs / 1000);
  return { status: head.status, retry_after_seconds: seconds };
}
