import type { Problem } from './types.js';

interface Facts {
  status: number;
  code: string;
  problems?: Problem[];
  requestId?: string;
  retryAfterMs?: number;
  mayHaveActed?: boolean;
  cause?: unknown;
}

/** A refusal by the gateway, or a request that got no answer. */
export class GatewayError extends Error {
  override name = 'GatewayError';
  /** 0 when no answer came. */
  readonly status: number;
  /** The reason code, such as `RUN_NOT_FOUND`; or `UNREACHABLE`, or `UNEXPECTED_REPLY`. */
  readonly code: string;
  readonly problems: Problem[];
  readonly requestId: string | undefined;
  readonly retryAfterMs: number | undefined;
  /** The request may have taken effect all the same, so look before you repeat it. */
  readonly mayHaveActed: boolean;

  constructor(message: string, facts: Facts) {
    super(message, 'cause' in facts ? { cause: facts.cause } : undefined);
    this.status = facts.status;
    this.code = facts.code;
    this.problems = facts.problems ?? [];
    this.requestId = facts.requestId;
    this.retryAfterMs = facts.retryAfterMs;
    this.mayHaveActed = facts.mayHaveActed ?? false;
  }

  /** Whether the same request may succeed later. */
  get transient(): boolean {
    return [0, 408, 429].includes(this.status) || this.status >= 500;
  }
}
