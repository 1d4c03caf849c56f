// What the holder of a chat token may ask of a turn.
import { MurmurError } from '../../base/errors.js';
import type { ChatGrant } from '../../tenants/caller.js';
import type { TurnOptions } from './request.js';

export const CLIENT_STATE = 'client_state';

/** As requests spell them. */
const FIELDS: Partial<Record<keyof TurnOptions, string>> = {
  alias: 'run_id',
  assignTo: 'assign_to',
  parent: 'parent_run_id',
  parentThreadId: 'parent_thread_id',
  resourceId: 'resource_id',
  runClass: 'run_class',
  subjectId: 'subject_id',
  tags: 'sensitivity_tags',
  workspaceId: 'workspace_id',
};

/** Any but the agent, so that an option which is added later is refused until someone allows it. */
export function refuseOptions({ subjectId }: ChatGrant, options: Partial<TurnOptions>): void {
  for (const [name, value] of Object.entries(options)) {
    const isEmpty = value === undefined || (Array.isArray(value) && value.length === 0);
    if (isEmpty || name === 'agent' || (name === 'subjectId' && value === subjectId)) continue;
    const message = `A chat token cannot set ${FIELDS[name as keyof TurnOptions] ?? name}; leave it out.`;
    throw new MurmurError('forbidden', 'option_not_allowed', message);
  }
}
