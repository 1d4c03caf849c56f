// Conversations, and the tokens with which end users take part in them.
import type { Budget, JsonObject, RunSummary } from './types.js';

export interface Thread {
  id: string;
  title: string | null;
  subject_id: string | null;
  resource_id: string | null;
  parent_thread_id: string | null;
  /** Unix milliseconds. */
  created_at: number;
  /** When its latest run began, or it was renamed. */
  updated_at: number;
}

export type NewThread = Partial<
  Pick<Thread, 'title' | 'subject_id' | 'resource_id' | 'parent_thread_id'>
>;

/** With its latest run, if it has one. */
export interface ThreadSummary extends Thread {
  run_id: string | null;
  /** That run's pipeline. */
  agent_id: string | null;
  status: RunSummary['status'] | null;
}

/** Says whose thread is meant, where several subjects have one of its id. */
export interface Whose {
  subject_id?: string;
}

export interface ThreadFilter extends Whose {
  resource_id?: string;
  parent_thread_id?: string;
  /** Only threads that have no parent. */
  root?: boolean;
  limit?: number;
  /** The `next_cursor` of the page before, which had the same filter. */
  cursor?: string;
}

export interface ThreadPage {
  items: ThreadSummary[];
  /** Left out if the first page was asked for with an empty `cursor`. */
  total?: number;
  has_more: boolean;
  next_cursor: string | null;
}

export interface ThreadMessage {
  id: string;
  /** Its place in the thread as that is now, from 1. */
  seq: number;
  role: 'user' | 'assistant' | 'system';
  content: string;
  run_id: string;
  created_at: number;
}

export interface MessageFilter extends Whose {
  run_id?: string;
  order?: 'asc' | 'desc';
  /** Bounds on `seq`, which are themselves left out. */
  after?: number;
  before?: number;
  limit?: number;
  cursor?: string;
}

export interface MessagePage {
  messages: ThreadMessage[];
  total: number;
  has_more: boolean;
  next_cursor: string | null;
}

export interface ThreadsClient {
  /** An empty one. A run makes its own thread if need be. */
  create(thread?: NewThread): Promise<Thread>;
  /** The most recently active first. */
  list(filter?: ThreadFilter): Promise<ThreadPage>;
  get(id: string, whose?: Whose): Promise<Thread>;
  rename(id: string, title: string | null, whose?: Whose): Promise<Thread>;
  /** Oldest first, unless `order` says otherwise. */
  messages(id: string, filter?: MessageFilter): Promise<MessagePage>;
  /** Cancels its runs that have not ended. */
  cancel(id: string, whose?: Whose): Promise<{ run_ids: string[] }>;
  /** With its runs, for good, in as many requests as that takes. Needs an admin token. */
  delete(
    id: string,
    options?: Whose & { child_strategy?: 'detach' | 'reject' | 'cascade' },
  ): Promise<void>;
}

export interface NewChatToken {
  /** What it may chat with: pipelines, hosted agents, `direct` or `planned`. */
  pipeline_ids: string[];
  /** The end user. */
  subject_id: string;
  /** Fields of every turn's input, which its holder can neither set nor read. */
  input?: JsonObject;
  /** For all its turns together. */
  budget?: Budget;
  /** Such as `30m`, or seconds. */
  expires_in?: string | number;
}

export interface ChatToken extends Required<Omit<NewChatToken, 'input' | 'expires_in'>> {
  id: string;
  token: string;
  expires_at: string;
}

export interface ChatTokensClient {
  /** For one end user's page, which must never hold a runner's token. */
  create(grant: NewChatToken): Promise<ChatToken>;
}
