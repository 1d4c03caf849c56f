import { setImmediate as nextTurn } from 'node:timers/promises';
import type { NewItem } from './check.js';
import { type Indexed, indexed } from './item.js';
import type { KnownPieces } from './words.js';

const CHARACTERS_PER_TURN = 32 * 1024;
/** Bounds the memory that the known pieces take. */
const TURNS_REMEMBERED = 16;

/** Finding the terms of many items takes seconds, in which the process must serve others. */
export async function indexInTurns(
  items: NewItem[],
  inTurn: (work: () => void) => Promise<void> | void = (work) => work(),
): Promise<Indexed[]> {
  const texts: Indexed[] = [];
  const known: KnownPieces = new Map();
  for (let turn = 0; texts.length < items.length; turn++) {
    if (turn % TURNS_REMEMBERED === 0) known.clear();
    await inTurn(() => {
      for (let size = 0; size < CHARACTERS_PER_TURN && texts.length < items.length;) {
        const { title, content, tags } = items[texts.length]!;
        const text = indexed(title, content, tags ?? [], known);
        texts.push(text);
        size += content.length + text.tags.length + (title?.length ?? 0);
      }
    });
    await nextTurn();
  }
  return texts;
}
