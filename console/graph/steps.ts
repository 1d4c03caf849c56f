// The inside of a subtask with steps: its steps in a row or a column, and the arrows between them.
import type { GraphNode } from '../../src/client/index.js';
import type { Arrow, Box, Placed, Point } from './geometry.js';

const PAD = 10;
const GAP = 26;
const REDO_ROOM = 22;

interface Sizes {
  width: number;
  heights: number[];
  /** What the subtask's own name and notes take, at the top. */
  head: number;
}

/** Measured from the corner of the box. */
export function placeSteps(steps: GraphNode[], across: boolean, sizes: Sizes): Placed {
  const { width, heights, head } = sizes;
  const boxes = new Map<string, Box>();
  let [x, y] = [PAD, head];
  for (const [at, { id }] of steps.entries()) {
    const height = across ? Math.max(...heights) : heights[at]!;
    boxes.set(id, { x, y, width, height });
    if (across) x += width + GAP;
    else y += height + GAP;
  }
  // A point on a step, by how far it is along the line of steps and across that line.
  const on = (id: string, along: number, aside: number, beyond = 0): Point => {
    const box = boxes.get(id)!;
    return across
      ? { x: box.x + box.width * along, y: box.y + box.height * aside + beyond }
      : { x: box.x + box.width * aside + beyond, y: box.y + box.height * along };
  };
  const arrows = steps.flatMap(({ id, redo }, at) => {
    const found: Arrow[] = [];
    const from = steps[at - 1]?.id;
    if (from)
      found.push({ from, to: id, kind: 'after', points: [on(from, 1, 0.5), on(id, 0, 0.5)] });
    if (redo && boxes.has(redo.from)) {
      const out = [on(id, 0.7, 1), on(id, 0.7, 1, REDO_ROOM)];
      const back = [on(redo.from, 0.3, 1, REDO_ROOM), on(redo.from, 0.3, 1)];
      found.push({ from: id, to: redo.from, kind: 'redo', points: [...out, ...back] });
    }
    return found;
  });
  const end = on(steps.at(-1)!.id, 1, 1, steps.some(({ redo }) => redo) ? REDO_ROOM : 0);
  return { width: end.x + PAD, height: end.y + PAD, boxes, arrows };
}
