/** A worker's own slots, which bound its memory whatever agents are configured. */
export interface Room {
  /** How many more this publisher may take. */
  left(publisherId: string): number;
  /** A negative number gives them back. */
  take(publisherId: string, slots: number): void;
  /** Joins the line of agents that found no room. Each `wakeNext` calls the first of them. */
  waitFor(wake: () => void): void;
  wakeNext(): void;
}

const INPUT_PER_SLOT = 512 * 1024;

/** A task with a large input counts as several. */
export function weightOf(inputLength: number): number {
  return Math.max(1, Math.ceil(inputLength / INPUT_PER_SLOT));
}

/** A publisher may have half of what the others leave, so there is room for the next to come. */
export function createRoom(size: number): Room {
  const taken = new Map<string, number>();
  const line = new Set<() => void>();
  let total = 0;
  return {
    waitFor: (wake) => void line.add(wake),
    wakeNext() {
      const [wake] = line;
      if (wake && line.delete(wake)) wake();
    },
    left(publisherId) {
      const own = taken.get(publisherId) ?? 0;
      return Math.max(0, Math.ceil((size - (total - own)) / 2) - own);
    },
    take(publisherId, slots) {
      const own = (taken.get(publisherId) ?? 0) + slots;
      total += slots;
      if (own === 0) taken.delete(publisherId);
      else taken.set(publisherId, own);
    },
  };
}
