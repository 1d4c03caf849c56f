import type { RunContext } from '../runs/core/context.js';
import type { RecentClaims } from './claims.js';
import type { WaitingRoom } from './waiting-room.js';

export interface WorkContext extends RunContext {
  waitingRoom: WaitingRoom;
  recentClaims: RecentClaims;
}
