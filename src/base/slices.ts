import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 10;

// They share the slice: a hundred that each took a whole one would hold the process for a second.
let underWay = 0;

/** Goes through a long list, and lets other requests have turns meanwhile. */
export async function eachInSlices<Item>(items: Item[], work: (item: Item) => void): Promise<void> {
  underWay++;
  try {
    let began = performance.now();
    for (const item of items) {
      work(item);
      if (performance.now() - began < SLICE_MS / underWay) continue;
      await nextTurn();
      began = performance.now();
    }
  } finally {
    underWay--;
  }
}
