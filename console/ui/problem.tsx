import type { ReactNode } from 'react';
import { GatewayError } from '../../src/client/error.js';
import { Button } from './button.js';
import { Notice } from './notice.js';

const MOST_PROBLEMS = 20;

/** The client's own advice for a missing answer is for programmers. */
export function messageOf(error: unknown): string {
  if (error instanceof GatewayError && ['UNREACHABLE', 'UNEXPECTED_REPLY'].includes(error.code)) {
    const doubt = error.mayHaveActed
      ? ' This may have taken effect: look before you repeat it.'
      : '';
    const what = error.status
      ? `Something answered ${error.status} in Murmur’s place.`
      : 'Murmur did not answer.';
    return what + doubt;
  }
  return error instanceof Error ? error.message : String(error);
}

/** Nothing, if there is no error. */
export function Problem({ error, onRetry }: { error: unknown; onRetry?: () => void }): ReactNode {
  if (!error) return null;
  const refusal = error instanceof GatewayError ? error : undefined;
  const problems = refusal?.problems ?? [];
  return (
    <Notice tone="bad" action={onRetry && <Button onClick={onRetry}>Try again</Button>}>
      <p>{messageOf(error)}</p>
      {problems.length > 0 && (
        <ul>
          {problems.slice(0, MOST_PROBLEMS).map(({ pointer, line, message }, at) => (
            <li key={at}>
              {line !== undefined && `Line ${line}: `}
              {pointer && <code>{pointer}</code>} {message}
            </li>
          ))}
          {problems.length > MOST_PROBLEMS && <li>and {problems.length - MOST_PROBLEMS} more</li>}
        </ul>
      )}
      {refusal?.requestId && refusal.status >= 500 && <small>Request {refusal.requestId}</small>}
    </Notice>
  );
}
