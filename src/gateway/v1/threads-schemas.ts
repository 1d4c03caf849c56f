import { Type } from '@sinclair/typebox';
import type { Thread, ThreadRef } from '../../threads/thread.js';
import type { Call } from '../route.js';
import { Count, label, nullable, Offset, oneOf } from '../schemas.js';
import { RequestId, STATUSES } from './record.js';

const Text = nullable(Type.String());
const Millis = Type.Integer({ description: 'Unix milliseconds.' });

export const Title = Type.String({
  maxLength: 1000,
  pattern: '^[^\\u0000]*$',
  $comment: 'must not hold a NUL character',
});

export const Whose = {
  subject_id: Type.Optional(
    label("Whose thread, where several have its id. A chat token's subject is its own."),
  ),
};

export function threadRefOf({ param, query }: Call<{ subject_id?: string }>): ThreadRef {
  return { id: param('id'), subjectId: query.subject_id };
}

export const Paging = {
  limit: Type.Optional(Type.Integer({ default: 50, description: 'Brought within 1 to 200.' })),
  cursor: Type.Optional(
    Type.String({ description: 'The `next_cursor` of the page before, with the same filters.' }),
  ),
};

export const Paged = {
  has_more: Type.Boolean(),
  next_cursor: nullable(Type.String({ description: 'Null on the last page.' })),
  ...RequestId,
};

export const ListQuery = Type.Object({
  subject_id: Type.Optional(label()),
  resource_id: Type.Optional(label()),
  parent_thread_id: Type.Optional(label()),
  root: Type.Optional(Type.Boolean({ description: 'Only threads that have no parent.' })),
  offset: Type.Optional(Offset),
  ...Paging,
});

export const Listed = {
  offset: Count,
  limit: Count,
  total: Type.Optional(
    Type.Integer({ description: 'As of the first page. Left out if that had an empty `cursor`.' }),
  ),
  ...Paged,
};

const fields = {
  id: Type.String(),
  title: Text,
  subject_id: Text,
  resource_id: Text,
  parent_thread_id: Text,
  created_at: Millis,
  updated_at: Type.Integer({ description: 'When its latest run began, or it was renamed.' }),
};

export const ThreadReply = Type.Object(
  {
    ...fields,
    metadata: Type.Object({ title: Text, created_at: Millis, updated_at: Millis }),
    ...RequestId,
  },
  { title: 'Thread' },
);

export const ThreadSummary = Type.Object(
  {
    ...fields,
    run_id: nullable(Type.String({ description: 'Its latest run, which the next two are of.' })),
    agent_id: nullable(Type.String({ description: "That run's pipeline." })),
    status: nullable(oneOf(STATUSES)),
  },
  { title: 'ThreadSummary' },
);

export const ThreadMessage = Type.Object(
  {
    id: Type.String({ description: "The client's own, if it gave one." }),
    seq: Type.Integer({ description: 'Its place in the thread as that is now, from 1.' }),
    role: oneOf(['user', 'assistant', 'system']),
    content: Type.String(),
    run_id: Type.String(),
    created_at: Type.Integer({ description: 'When its run began, in Unix milliseconds.' }),
  },
  { title: 'ThreadMessage' },
);

export function threadFields(thread: Thread): object {
  return {
    id: thread.id,
    title: thread.title,
    subject_id: thread.subjectId ?? null,
    resource_id: thread.resourceId,
    parent_thread_id: thread.parentThreadId,
    created_at: thread.createdAt.getTime(),
    updated_at: thread.updatedAt.getTime(),
  };
}

export function threadReply(thread: Thread, requestId: string): object {
  const { title, createdAt, updatedAt } = thread;
  const metadata = { title, created_at: createdAt.getTime(), updated_at: updatedAt.getTime() };
  return { ...threadFields(thread), metadata, request_id: requestId };
}
