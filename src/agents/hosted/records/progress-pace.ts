// Paces one task's progress: the first text goes at once, and then at most ten events a second.

/** A tool call that has no `ok` has just begun. `last` ends a text. */
export type News =
  { text: string; last: boolean } | { call: { id: string; name: string; ok?: boolean } };

export interface PacedQueue {
  text: (text: string) => void;
  call: (call: { id: string; name: string; ok?: boolean }) => void;
  /** Resolves once nothing waits. It gathers no more text, but keeps to the ten a second. */
  drain: (options: { endsText: boolean }) => Promise<void>;
}

const SECOND_MS = 1000;
const PER_SECOND = 10;

/** `send` answers with how many events it made of the news, and does not throw. */
export function createPacedQueue(send: (batch: News[]) => Promise<number>): PacedQueue {
  const waiting: News[] = [];
  const draining: (() => void)[] = [];
  /** When the events of the last second were committed. */
  let recent: number[] = [];
  /** The same for the last piece of the text that is being written. */
  let textAt = -Infinity;
  let inText = false;
  let sending = false;
  let timer: NodeJS.Timeout | undefined;

  function pump(): void {
    if (sending) return;
    clearTimeout(timer);
    timer = undefined;
    if (waiting.length === 0) return draining.splice(0).forEach((resolve) => resolve());
    const now = performance.now();
    recent = recent.filter((at) => at > now - SECOND_MS);
    const gathers = draining.length === 0 && waiting.length === 1 && 'text' in waiting[0]!;
    const due = Math.max(
      recent.length >= PER_SECOND ? recent[0]! + SECOND_MS : 0,
      gathers ? textAt + SECOND_MS / PER_SECOND : 0,
    );
    if (due > now) return void (timer = setTimeout(pump, due - now));
    sending = true;
    const batch = waiting.splice(0, PER_SECOND - recent.length);
    void send(batch).then((count) => {
      if (count > 0) textAt = 'text' in batch.at(-1)! ? performance.now() : -Infinity;
      recent.push(...Array<number>(count).fill(performance.now()));
      sending = false;
      pump();
    });
  }

  function addText(text: string, last: boolean): void {
    const open = waiting.at(-1);
    if (open && 'text' in open && !open.last) Object.assign(open, { text: open.text + text, last });
    else waiting.push({ text, last });
    inText = !last;
  }

  return {
    text(text) {
      addText(text, false);
      if (timer) return;
      // Chunks that arrived together make one event.
      timer = setTimeout(pump);
    },
    call(call) {
      if (inText) addText('', true);
      waiting.push({ call });
      pump();
    },
    drain({ endsText }) {
      if (inText && endsText) addText('', true);
      return new Promise((resolve) => {
        draining.push(resolve);
        pump();
      });
    },
  };
}
