// Where each subtask and arrow goes. A subtask with steps is one tall box, with the steps in it.
import { graphlib, layout } from '@dagrejs/dagre';
import type { GraphNode } from '../../src/client/index.js';
import { notesOf } from './facts.js';
import { type Link, linksOf } from './links.js';

export interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  width: number;
  height: number;
}

export interface Arrow extends Link {
  points: Point[];
}

export interface Placed {
  width: number;
  height: number;
  boxes: Map<string, Box>;
  arrows: Arrow[];
}

// In step with graph.module.css.
const HEAD = 38;
const LINE = 17;
const BAR = 18;
const PAD = 10;
const STEP_GAP = 20;
const REDO_ROOM = 22;

export function place(nodes: GraphNode[], across: boolean, withBars: boolean): Placed {
  const heightOf = (node: GraphNode): number =>
    HEAD + LINE * notesOf(node).length + (withBars && node.kind !== 'steps' ? BAR : 0);
  const cardWidth = widthFor(nodes, withBars);
  const stepsOf = (id: string): GraphNode[] => nodes.filter(({ step_of }) => step_of === id);
  const outer = nodes.filter(({ step_of }) => !step_of);

  const graph = new graphlib.Graph({ multigraph: true });
  graph.setGraph({
    rankdir: across ? 'LR' : 'TB',
    nodesep: 18,
    ranksep: across ? 48 : 36,
    marginx: 4,
    marginy: 4,
  });
  // Numbered, since graphlib keeps its nodes in plain objects, and `constructor` is a valid id.
  const keys = new Map(outer.map(({ id }, at) => [id, `n${at}`]));
  for (const node of outer) {
    const steps = stepsOf(node.id);
    const inside = steps.reduce((sum, step) => sum + heightOf(step) + STEP_GAP, PAD - STEP_GAP);
    const margin = 2 * PAD + (steps.some(({ redo }) => redo) ? REDO_ROOM : 0);
    graph.setNode(keys.get(node.id)!, {
      width: cardWidth + (steps.length > 0 ? margin : 0),
      height: heightOf(node) + (steps.length > 0 ? inside : 0),
    });
  }
  const links = linksOf(nodes);
  // A redo is laid out in the direction of the work, and drawn the other way.
  const ends = ({ from, to, kind }: Link): [string, string] =>
    kind === 'redo' ? [keys.get(to)!, keys.get(from)!] : [keys.get(from)!, keys.get(to)!];
  links.forEach((link, at) => graph.setEdge(...ends(link), {}, `e${at}`));
  layout(graph);

  const boxes = new Map<string, Box>();
  const arrows = links.map((link, at): Arrow => {
    const { points } = graph.edge(...ends(link), `e${at}`) as { points: Point[] };
    return { ...link, points: link.kind === 'redo' ? points.toReversed() : points };
  });
  for (const node of outer) {
    const { x, y, width, height } = graph.node(keys.get(node.id)!) as Box;
    const box = { x: x - width / 2, y: y - height / 2, width, height };
    boxes.set(node.id, box);
    let top = box.y + heightOf(node);
    for (const step of stepsOf(node.id)) {
      boxes.set(step.id, { x: box.x + PAD, y: top, width: cardWidth, height: heightOf(step) });
      top += heightOf(step) + STEP_GAP;
    }
    arrows.push(...stepArrows(stepsOf(node.id), boxes));
  }
  const { width = 0, height = 0 } = graph.graph() as Partial<Box>;
  return { width, height, boxes, arrows };
}

/** One width for all, by a guess at their longest line. What is longer still is cut short. */
function widthFor(nodes: GraphNode[], withStatus: boolean): number {
  const widths = nodes.flatMap((node) => [
    46 + 8.4 * node.id.length + (withStatus ? 58 : 0),
    ...notesOf(node).map((note) => 22 + 6.6 * note.length),
  ]);
  return Math.round(Math.min(240, Math.max(124, ...widths)));
}

function stepArrows(steps: GraphNode[], boxes: Map<string, Box>): Arrow[] {
  return steps.flatMap(({ id, redo }, at) => {
    const box = boxes.get(id)!;
    const arrows: Arrow[] = [];
    const earlier = steps[at - 1];
    if (earlier) {
      const points = [box.y - STEP_GAP, box.y].map((y) => ({ x: box.x + box.width / 2, y }));
      arrows.push({ from: earlier.id, to: id, kind: 'after', points });
    }
    const target = redo && steps.some((it) => it.id === redo.from) && boxes.get(redo.from)!;
    if (target) {
      const [x, low, high] = [box.x + box.width, box.y + box.height - 12, target.y + 12];
      const out = x + REDO_ROOM;
      const points = [
        { x, y: low },
        { x: out, y: low },
        { x: out, y: high },
        { x, y: high },
      ];
      arrows.push({ from: id, to: redo.from, kind: 'redo', points });
    }
    return arrows;
  });
}
