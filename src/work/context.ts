import type { RunContext } from '../runs/context.js';
import type { WaitingRoom } from './waiting-room.js';

export interface WorkContext extends RunContext {
  waitingRoom: WaitingRoom;
}
