// What an agent is told of a call to an outside server that gave no result. The codes are those of
// the publisher's own endpoints, and `data.cause` says more.
import { MurmurError } from '../../base/errors.js';
import { type Cause, describeFault, type ServerFault } from '../../knowledge/servers/fault.js';
import { GO_ON, MAY_HAVE_ACTED, TRY_AGAIN } from '../endpoint-failure.js';
import type { Toolbox } from './contents.js';

const CODES: Partial<Record<Cause, string>> = {
  reply_timeout: 'publisher_timeout',
  reply_too_large: 'publisher_response_too_large',
  not_mcp: 'publisher_reply_unreadable',
  input_required: 'publisher_reply_unreadable',
};

/** Only the publisher or the operator can mend these. */
const LASTING: Cause[] = [
  'not_allowed',
  'certificate',
  'tls',
  'redirect',
  'unauthorized',
  'old_transport',
  'headers_damaged',
];

export function serverUnavailable({
  server,
  message,
}: Toolbox['unavailable'][number]): MurmurError {
  const advice = `No call was sent: try again, ${TRY_AGAIN}.`;
  const data = { server, may_have_acted: false };
  return new MurmurError('declined', 'server_unavailable', `${message} ${advice}`, { data });
}

export function failedServerCall(server: string, fault: ServerFault): MurmurError {
  const { mayHaveActed, status, retryAfterMs, notice } = fault.facts;
  const seconds = retryAfterMs && Math.ceil(retryAfterMs / 1000);
  const message = `${describeFault(server, fault)} ${adviceOn(fault, seconds)}`;
  return new MurmurError('declined', codeOf(fault), message, {
    also: status === undefined ? [] : [String(status)],
    data: {
      server,
      cause: fault.cause,
      may_have_acted: mayHaveActed,
      status,
      retry_after_seconds: seconds,
      notice,
    },
    retryAfterSeconds: seconds,
  });
}

function codeOf({ cause, facts: { status = 0, mayHaveActed } }: ServerFault): string {
  if (cause === 'rpc_error') return mayHaveActed ? 'publisher_5xx' : 'publisher_4xx';
  if (status >= 400) return status >= 500 ? 'publisher_5xx' : 'publisher_4xx';
  return CODES[cause] ?? 'publisher_unreachable';
}

function adviceOn({ cause, facts }: ServerFault, seconds: number | undefined): string {
  const again = seconds ? `try again in ${seconds} s` : 'try again';
  if (cause === 'input_required') return `It may have acted in part; ${GO_ON}.`;
  if (facts.mayHaveActed) {
    if (cause === 'reply_too_large') return 'It may have acted; if you call again, ask for less.';
    return `${MAY_HAVE_ACTED}, ${TRY_AGAIN}.`;
  }
  if (LASTING.includes(cause)) return `It did not act, and repeating will not help: ${GO_ON}.`;
  if (cause === 'rpc_error') return `It did not act: check the args with "help", or ${GO_ON}.`;
  return `It did not act: ${again}, ${TRY_AGAIN}.`;
}
