// What a caller may see, as conditions on a thread `t`, a run `r` and its row `u` of `turns`.
import type { Caller } from '../../tenants/caller.js';
import type { ThreadRef } from '../thread.js';

/** Collects the values of a statement that is built from parts. */
export class Values {
  readonly all: unknown[] = [];

  add(value: unknown): string {
    return `$${this.all.push(value)}`;
  }
}

export const TURNS = `runs r left join turns u on u.run_id = r.id`;

export function subjectOf(caller: Caller, ref: { subjectId?: string }): string | undefined {
  return caller.chat ? caller.chat.subjectId : ref.subjectId;
}

export function seesThread({ publisherId, chat }: Caller, values: Values): string {
  const own = `t.publisher_id = ${values.add(publisherId)}`;
  if (!chat) return own;
  return `${own} and t.subject_id = ${values.add(chat.subjectId)}
          and t.parent_key is null and not t.hidden`;
}

/** The one rule of which turns a caller sees. With `thread`, only those of that thread. */
export function seesTurn(caller: Caller, values: Values, thread?: ThreadRef): string {
  const { publisherId, chat } = caller;
  const all = [`r.publisher_id = ${values.add(publisherId)}`];
  const subjectId = subjectOf(caller, thread ?? {});
  if (thread) all.push(`r.thread_id = ${values.add(thread.id)}`);
  if (subjectId !== undefined) all.push(`r.subject_id = ${values.add(subjectId)}`);
  else if (thread) all.push('r.subject_id is null');
  if (chat) {
    const id = thread ? values.add(thread.id) : 'r.thread_id';
    all.push(
      `r.created_at > (select hidden_before from threads t
                       where ${seesThread(caller, values)} and t.id = ${id})`,
      // A delegate's run stays out of sight even if its thread has been detached.
      'r.charged_to is null',
      `(u.chat_token_id is not null or ${mayChatWith(chat.pipelineIds, values)})`,
    );
  }
  return all.join(' and ');
}

/** `seesTurn`, without the turns that others were generated in place of. */
export function inHistory(caller: Caller, values: Values, thread?: ThreadRef): string {
  return `${seesTurn(caller, values, thread)} and u.replaced is not true`;
}

/** A token names a hosted agent as it does a pipeline, and that agent's runs are of `direct`. */
function mayChatWith(names: string[], values: Values): string {
  return `case when r.pipeline_id = 'direct' and r.pipeline_version = 0
               then coalesce(r.assign_to, 'direct') else r.pipeline_id
          end = any(${values.add(names)})`;
}
