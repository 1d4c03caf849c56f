// Where each subtask and arrow goes. A subtask with steps is one tall box, with the steps in it.
import { graphlib, layout } from '@dagrejs/dagre';
import type { GraphNode } from '../../src/client/index.js';
import { notesOf, sourcesOf } from './facts.js';

export interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  width: number;
  height: number;
}

export interface Arrow {
  from: string;
  to: string;
  kind: 'after' | 'list' | 'redo';
  points: Point[];
}

export interface Placed {
  width: number;
  height: number;
  boxes: Map<string, Box>;
  arrows: Arrow[];
}

type Link = Omit<Arrow, 'points'>;

// In step with graph.module.css.
const WIDTH = 196;
const HEAD = 38;
const LINE = 17;
const BAR = 18;
const PAD = 10;
const STEP_GAP = 20;
const REDO_ROOM = 22;
/** Past this many arrows, those that a longer way implies are left out. */
const CROWD = 16;

export function place(nodes: GraphNode[], across: boolean, withBars: boolean): Placed {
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
  for (const node of outer) {
    const steps = stepsOf(node.id);
    const inside = steps.reduce((sum, step) => sum + heightOf(step) + STEP_GAP, PAD - STEP_GAP);
    const margin = 2 * PAD + (steps.some(({ redo }) => redo) ? REDO_ROOM : 0);
    graph.setNode(keys.get(node.id)!, {
      width: WIDTH + (steps.length > 0 ? margin : 0),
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
      boxes.set(step.id, { x: box.x + PAD, y: top, width: WIDTH, height: heightOf(step) });
      top += heightOf(step) + STEP_GAP;
    }
    arrows.push(...stepArrows(stepsOf(node.id), boxes));
  }
  const { width = 0, height = 0 } = graph.graph() as Partial<Box>;
  return { width, height, boxes, arrows };
}

/** The arrows between outer subtasks. One to or from a step ends at its box. */
function linksOf(nodes: GraphNode[]): Link[] {
  const outerOf = new Map(nodes.map(({ id, step_of }) => [id, step_of ?? id]));
  const links = new Map<string, Link>();
  const add = (one: string, other: string, kind: Link['kind']): void => {
    const [from, to] = [outerOf.get(one), outerOf.get(other)];
    const key = `${from} ${to}`;
    if (from && to && from !== to && !links.has(key)) links.set(key, { from, to, kind });
  };
  for (const node of nodes) {
    const list = node.each && 'from' in node.each ? node.each.from : undefined;
    for (const source of sourcesOf(node)) add(source, node.id, source === list ? 'list' : 'after');
    if (node.redo) add(node.id, node.redo.from, 'redo');
  }
  return links.size > CROWD ? withoutShortcuts([...links.values()]) : [...links.values()];
}

function withoutShortcuts(links: Link[]): Link[] {
  const before = new Map<string, string[]>();
  for (const { from, to, kind } of links) {
    if (kind !== 'redo') before.set(to, [...(before.get(to) ?? []), from]);
  }
  const distant = (id: string): Set<string> => {
    const found = new Set(before.get(id)?.flatMap((near) => before.get(near) ?? []));
    for (const it of found) for (const further of before.get(it) ?? []) found.add(further);
    return found;
  };
  const implied = new Map([...before.keys()].map((id) => [id, distant(id)]));
  return links.filter(({ from, to, kind }) => kind !== 'after' || !implied.get(to)!.has(from));
}

function stepArrows(steps: GraphNode[], boxes: Map<string, Box>): Arrow[] {
  return steps.flatMap(({ id, redo }, at) => {
    const box = boxes.get(id)!;
    const arrows: Arrow[] = [];
    const earlier = steps[at - 1];
    if (earlier) {
      const points = [box.y - STEP_GAP, box.y].map((y) => ({ x: box.x + WIDTH / 2, y }));
      arrows.push({ from: earlier.id, to: id, kind: 'after', points });
    }
    const target = redo && steps.some((it) => it.id === redo.from) && boxes.get(redo.from)!;
    if (target) {
      const [x, low, high] = [box.x + WIDTH, box.y + box.height - 12, target.y + 12];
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

/** A line through the first and last of the points, which bends around the others. */
export function pathOf(points: Point[]): string {
  const at = ({ x, y }: Point): string => `${x.toFixed(1)} ${y.toFixed(1)}`;
  const bends = points.slice(1, -1).map((point, index) => {
    const next = points[index + 2]!;
    const isLast = index === points.length - 3;
    return `Q${at(point)} ${at(isLast ? next : { x: (point.x + next.x) / 2, y: (point.y + next.y) / 2 })}`;
  });
  return `M${at(points[0]!)}${bends.join('') || `L${at(points.at(-1)!)}`}`;
}
