import type { Notifications } from '../db/notifications.js';

/** A pull's place in the line of its scope. Take it before the first look, to miss no news. */
export interface Seat {
  /** Until woken, or for `ms`. With `always`, any news wakes it, whoever else is in line. */
  wait(ms: number, always: boolean): Promise<void>;
  /** Ends the wait, or the next one if there is none now. */
  wake(): void;
  /** `passOn`: what woke this pull may hold something for the next in line too. */
  leave(passOn: boolean): void;
}

/**
 * News wakes one long-poll per scope, and one that gets a task wakes the next. So a new task costs
 * two queries, whether ten agents are waiting or a thousand.
 */
export interface WaitingRoom {
  take(scope: string, topic: string): Seat;
  /** Wakes every pull for the last time. */
  close(): void;
  closed: boolean;
}

interface Sitter {
  news: boolean;
  asleep: { always: boolean; wake: () => void } | undefined;
}

interface Line {
  sitters: Set<Sitter>;
  unsubscribe: () => void;
  slowPoll: NodeJS.Timeout;
}

const SLOW_POLL_MS = 13_000;

export function createWaitingRoom(notifications: Notifications): WaitingRoom {
  const lines = new Map<string, Line>();

  function tell(sitter: Sitter): void {
    if (sitter.asleep) sitter.asleep.wake();
    else sitter.news = true;
  }

  function announce(sitters: Set<Sitter>): void {
    let wokeOne = false;
    for (const sitter of sitters) {
      const inLine = sitter.asleep?.always === false;
      if (!inLine || !wokeOne) tell(sitter);
      wokeOne ||= inLine;
    }
  }

  function openLine(scope: string, topic: string): Line {
    const sitters = new Set<Sitter>();
    const line = {
      sitters,
      unsubscribe: notifications.subscribe(topic, () => announce(sitters)),
      slowPoll: setInterval(announce, SLOW_POLL_MS, sitters),
    };
    lines.set(scope, line);
    return line;
  }

  const room: WaitingRoom = {
    closed: false,
    take(scope, topic) {
      const { sitters, unsubscribe, slowPoll } = lines.get(scope) ?? openLine(scope, topic);
      const sitter: Sitter = { news: false, asleep: undefined };
      sitters.add(sitter);
      return {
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
          sitters.delete(sitter);
          if (sitters.size > 0) return passOn ? announce(sitters) : undefined;
          unsubscribe();
          clearInterval(slowPoll);
          lines.delete(scope);
        },
      };
    },
    close() {
      room.closed = true;
      for (const { sitters } of lines.values()) sitters.forEach(tell);
    },
  };
  return room;
}
