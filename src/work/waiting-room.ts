import type { Notifications } from '../db/notifications.js';
import type { Agent } from '../tenants/agent.js';
import { createLine, type Line, type Sitter, tell, type Withheld, type WithTasks } from './line.js';

/** A pull's place in the line of its scope. Take it before the first look, to miss no news. */
export interface Seat {
  /** Call after each look that found nothing. */
  missed(why: Withheld): void;
  /** Until woken, or for `ms`. With `always`, any news wakes it, whoever else is in line. */
  wait(ms: number, always: boolean): Promise<void>;
  /** Ends the wait, or the next one if there is none now. */
  wake(): void;
  /** `passOn`: what woke this pull may hold something for the next in line too. */
  leave(passOn: boolean): void;
}

/** What the pulls of one scope wait for. */
export interface Interest {
  key: string;
  workTopic: string;
  slotTopic: string;
  withTasks: WithTasks;
}

/**
 * News wakes one long-poll per scope, and one that gets a task wakes the next. So a new task costs
 * two queries, whether ten agents are waiting or a thousand. One that a rule keeps from a task
 * wakes another who may have it.
 */
export interface WaitingRoom {
  take(interest: Interest, agent: Agent): Seat;
  /** Wakes every pull for the last time. */
  close(): void;
  closed: boolean;
}

const SLOW_POLL_MS = 13_000;

export function createWaitingRoom(notifications: Notifications): WaitingRoom {
  const lines = new Map<string, { line: Line; end: () => void }>();

  function beginLine({ key, workTopic, slotTopic, withTasks }: Interest): void {
    const line = createLine(withTasks);
    const unsubscribes = [
      notifications.subscribe(workTopic, () => line.announce()),
      notifications.subscribe(slotTopic, () => line.slotFreed()),
    ];
    const slowPoll = setInterval(() => line.announce(), SLOW_POLL_MS);
    const end = (): void => {
      for (const unsubscribe of unsubscribes) unsubscribe();
      clearInterval(slowPoll);
      lines.delete(key);
    };
    lines.set(key, { line, end });
  }

  const room: WaitingRoom = {
    closed: false,
    take(interest, agent) {
      if (!lines.has(interest.key)) beginLine(interest);
      const { line, end } = lines.get(interest.key)!;
      const sitter: Sitter = { agent, news: false, asleep: undefined };
      line.sitters.add(sitter);
      return {
        missed: (why) => line.missed(sitter, why),
        async wait(ms, always) {
          if (!sitter.news) {
            await new Promise<void>((resolve) => {
              const wake = (): void => {
                clearTimeout(timer);
                sitter.asleep = undefined;
                resolve();
              };
              const timer = setTimeout(wake, ms);
              sitter.asleep = { always, wake };
            });
          }
          sitter.news = false;
        },
        wake: () => tell(sitter),
        leave(passOn) {
          line.sitters.delete(sitter);
          if (line.sitters.size === 0) end();
          else if (passOn) line.announce();
        },
      };
    },
    close() {
      room.closed = true;
      for (const { line } of lines.values()) line.sitters.forEach(tell);
    },
  };
  return room;
}
