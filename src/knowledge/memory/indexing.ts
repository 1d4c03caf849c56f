import { setImmediate as nextTurn } from 'node:timers/promises';
import type { NewItem } from './check.js';
import { type Indexed, indexed } from './item.js';

const CHARACTERS_PER_TURN = 32 * 1024;

/** Finding the terms of many items takes seconds, in which the process must serve others. */
export async function indexInTurns(
  items: NewItem[],
  inTurn: (work: () => void) => Promise<void> | void = (work) => work(),
): Promise<Indexed[]> {
  const texts: Indexed[] = [];
  while (texts.length < items.length) {
    await inTurn(() => {
      for (let size = 0; size < CHARACTERS_PER_TURN && texts.length < items.length;) {
        const { title, content, tags } = items[texts.length]!;
        const text = indexed(title, content, tags ?? []);
        texts.push(text);
        size += content.length + text.tags.length + (title?.length ?? 0);
      }
    });
    await nextTurn();
  }
  return texts;
}
