// Where each subtask and arrow goes. A subtask with steps is one large box, with the steps in it.
import { graphlib, layout } from '@dagrejs/dagre';
import type { GraphNode } from '../../src/client/index.js';
import { notesOf } from './facts.js';
import type { Arrow, Box, Placed, Point } from './geometry.js';
import { type Link, linksOf } from './links.js';
import { placeSteps } from './steps.js';

// In step with graph.module.css.
const HEAD = 38;
const LINE = 17;
const BAR = 18;

interface Cards {
  cardWidth: number;
  withBars: boolean;
}

export function place(nodes: GraphNode[], across: boolean, { cardWidth, withBars }: Cards): Placed {
  const heightOf = (node: GraphNode): number =>
    HEAD + LINE * notesOf(node).length + (withBars && node.kind !== 'steps' ? BAR : 0);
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
  const insides = new Map<string, Placed>();
  for (const node of outer) {
    const [steps, head] = [stepsOf(node.id), heightOf(node)];
    const sizes = { width: cardWidth, heights: steps.map(heightOf), head };
    if (steps.length > 0) insides.set(node.id, placeSteps(steps, across, sizes));
    const { width = cardWidth, height = head } = insides.get(node.id) ?? {};
    graph.setNode(keys.get(node.id)!, { width, height });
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
    const inside = insides.get(node.id);
    const moved = (point: Point): Point => ({ x: point.x + box.x, y: point.y + box.y });
    for (const [id, step] of inside?.boxes ?? []) boxes.set(id, { ...step, ...moved(step) });
    for (const arrow of inside?.arrows ?? [])
      arrows.push({ ...arrow, points: arrow.points.map(moved) });
  }
  const { width = 0, height = 0 } = graph.graph() as Partial<Box>;
  return { width, height, boxes, arrows };
}
