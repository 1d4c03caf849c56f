import { once } from 'node:events';

/** Waits for a slow reader, so that a large output is not held in memory a second time. */
export async function printPieces(pieces: Iterable<string>): Promise<void> {
  for (const piece of pieces) {
    if (!process.stdout.write(piece)) await once(process.stdout, 'drain');
  }
}
