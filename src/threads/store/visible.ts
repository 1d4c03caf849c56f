// What a caller may see, as conditions on a thread `t`, a run `r` and its row `u` of `turns`.
import type { Caller, ChatGrant } from '../../tenants/caller.js';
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

/** A chat token does not see a thread of its subject's that has only turns which it cannot see. */
export function seesThread(caller: Caller, values: Values): string {
  const own = ownsThread(caller, values);
  return caller.chat
    ? `${own} and (t.kept or (${newestRuns(caller, values, 1)}) is not null)`
    : own;
}

function ownsThread({ publisherId, chat }: Caller, values: Values): string {
  const own = `t.publisher_id = ${values.add(publisherId)}`;
  if (!chat) return own;
  return `${own} and t.subject_id = ${values.add(chat.subjectId)}
          and t.parent_key is null and not t.hidden`;
}

/** Which turns a caller sees. With `thread`, only those of that thread. */
export function seesTurn(caller: Caller, values: Values, thread?: ThreadRef): string {
  const all = [`r.publisher_id = ${values.add(caller.publisherId)}`];
  const subjectId = subjectOf(caller, thread ?? {});
  if (thread) all.push(`r.thread_id = ${values.add(thread.id)}`);
  if (subjectId !== undefined) all.push(`r.subject_id = ${values.add(subjectId)}`);
  else if (thread) all.push('r.subject_id is null');
  if (caller.chat) {
    const since = `(select hidden_before from threads t
                    where ${ownsThread(caller, values)}
                      and t.id = ${thread ? values.add(thread.id) : 'r.thread_id'})`;
    all.push(openTo(caller.chat, since, values));
  }
  return all.join(' and ');
}

/** `seesTurn`, without the turns that others were generated in place of. */
export function inHistory(caller: Caller, values: Values, thread?: ThreadRef): string {
  return `${seesTurn(caller, values, thread)} and u.replaced is not true`;
}

/** A query for the ids of the newest runs that the caller sees of `t`, a thread which it owns. */
export function newestRuns({ chat }: Caller, values: Values, limit: number): string {
  const select = (subject: string): string => `
    select r.id from ${TURNS}
    where r.publisher_id = t.publisher_id and r.thread_id = t.id and ${subject}
    order by r.created_at desc limit ${limit}`;
  const same = 'r.subject_id = t.subject_id';
  if (chat) return select(`${same} and ${openTo(chat, 't.hidden_before', values)}`);
  // Apart, since each has its own index.
  return `(${select(`t.subject_id <> '' and ${same}`)}) union all
          (${select(`t.subject_id = '' and r.subject_id is null`)})`;
}

/**
 * The one rule of which of its subject's turns a chat token sees. It names a hosted agent as it
 * does a pipeline, though that agent's runs are of `direct`. A run that was meant for a child
 * thread stays out of sight though its thread is none: the user may have taken that id first.
 */
function openTo({ pipelineIds }: ChatGrant, hiddenBefore: string, values: Values): string {
  return `r.created_at > ${hiddenBefore} and r.charged_to is null
          and coalesce(r.parent_thread_id, r.thread_id) = r.thread_id
          and (u.chat_token_id is not null
               or case when r.pipeline_id = 'direct' and r.pipeline_version = 0
                       then coalesce(r.assign_to, 'direct') else r.pipeline_id
                  end = any(${values.add(pipelineIds)}))`;
}
