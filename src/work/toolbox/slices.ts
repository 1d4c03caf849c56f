import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 10;

/** A task may have thousands of tools, so other requests get turns while they are gone through. */
export async function eachInSlices<Item>(items: Item[], work: (item: Item) => void): Promise<void> {
  let began = performance.now();
  for (const item of items) {
    work(item);
    if (performance.now() - began < SLICE_MS) continue;
    await nextTurn();
    began = performance.now();
  }
}
