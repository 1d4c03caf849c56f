import { randomUUID } from 'node:crypto';
import type { Log } from '../base/log.js';
import type { Database } from './database.js';
import type { Session } from './session.js';

/**
 * Wake-ups for this process and all others on the database. They are hints: one can be lost with
 * its sender, so whoever waits also polls slowly.
 */
export interface Notifications {
  /** Call after the commit that the topic announces. */
  publish(topic: string): void;
  /** Returns the function that unsubscribes. */
  subscribe(topic: string, listener: () => void): () => void;
  close(): Promise<void>;
}

const CHANNEL = 'murmur';
const TOPICS_PER_NOTIFY = 40; // A payload holds 8,000 bytes, a topic 190 at most.
const SEND_GAP_MS = 20;
const RECONNECT_MS = 500;

// NOTIFY inside a command would take a database-wide lock until its commit is flushed, and so end
// group commit. Topics go out afterwards, batched, in statements that write nothing.
export async function openNotifications(db: Database, log: Log): Promise<Notifications> {
  const sender = randomUUID();
  const listeners = new Map<string, Set<() => void>>();
  const unsent = new Set<string>();
  let sending: Promise<void> | undefined;
  let listening: Session | undefined;
  let reconnect: NodeJS.Timeout | undefined;
  let closed = false;

  function wake(topic: string): void {
    for (const listener of [...(listeners.get(topic) ?? [])]) listener();
  }

  async function send(): Promise<void> {
    while (unsent.size > 0) {
      const topics = [...unsent];
      unsent.clear();
      const payloads: string[] = [];
      for (let at = 0; at < topics.length; at += TOPICS_PER_NOTIFY) {
        payloads.push([sender, ...topics.slice(at, at + TOPICS_PER_NOTIFY)].join(' '));
      }
      await db
        .query(`select pg_notify('${CHANNEL}', payload) from unnest($1::text[]) payload`, [
          payloads,
        ])
        .catch((err: unknown) => log.debug({ err }, 'A notification was not sent'));
      await new Promise((resolve) => setTimeout(resolve, SEND_GAP_MS));
    }
    sending = undefined;
  }

  function lost(err: unknown): void {
    if (closed) return;
    log.debug({ err }, 'Not listening for notifications');
    reconnect = setTimeout(() => void listen(), RECONNECT_MS);
  }

  async function listen(): Promise<void> {
    const session = await db.sessions.connect('listener').catch(lost);
    if (!session) return;
    if (closed) return session.close();
    listening = session;
    session.busy = false;
    void session.ended.then(lost);
    session.client.on('notification', ({ payload = '' }) => {
      const [from, ...topics] = payload.split(' ');
      if (from !== sender) topics.forEach(wake);
    });
    await session.client.query(`listen ${CHANNEL}`).then(
      // Anything may have been announced while nobody listened.
      () => [...listeners.keys()].forEach(wake),
      (error: Error) => session.cut(error),
    );
  }

  await listen();
  return {
    publish(topic) {
      wake(topic);
      if (closed) return;
      unsent.add(topic);
      sending ??= new Promise((resolve) => setImmediate(resolve)).then(send);
    },
    subscribe(topic, listener) {
      const group = listeners.get(topic) ?? new Set();
      listeners.set(topic, group.add(listener));
      return () => {
        if (group.delete(listener) && group.size === 0) listeners.delete(topic);
      };
    },
    async close() {
      closed = true;
      clearTimeout(reconnect);
      await sending;
      await listening?.close();
    },
  };
}
