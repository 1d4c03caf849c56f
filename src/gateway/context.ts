import type { WorkContext } from '../work/context.js';
import type { AdmitEndUser } from './end-user-limits.js';

export interface GatewayContext extends WorkContext {
  /** Fires when the gateway begins to drain. */
  closing: AbortSignal;
  /** The address that it is bound to. */
  host: string;
  limitRate(tokenId: string): void;
  admitEndUser: AdmitEndUser;
}
