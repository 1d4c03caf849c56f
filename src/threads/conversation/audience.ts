import type { Subtask } from '../../pipeline/model/model.js';
import type { Caller } from '../../tenants/caller.js';

/** Whether the caller sees, and may answer, a gate of this subtask or an ask. */
export function mayAnswer(_caller: Caller, _asker: Subtask | 'ask'): boolean {
  throw new Error('Not built yet');
}
