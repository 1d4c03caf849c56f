import type { RunContext } from '../../runs/core/context.js';
import type { Caller } from '../../tenants/caller.js';
import type { Turn } from '../turn.js';
import type { TurnRequest } from './request.js';

export function takeTurn(
  _ctx: RunContext,
  _caller: Caller,
  _request: TurnRequest,
): Promise<{ turn: Turn; replayed: boolean }> {
  throw new Error('Not built yet');
}
