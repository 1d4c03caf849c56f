// One width for all cards: that of their longest line, in the reader's own font.
import type { GraphNode } from '../../src/client/index.js';
import { notesOf } from './facts.js';

// In step with graph.module.css.
const NAME = '600 13px';
const NOTE = '12px';
const STATUS = '500 12px';
const EDGES = 22;
const GAP = 6;
const ICON = 16;

const STATUSES = ['Pending', 'Running', 'Waiting', 'Stalled', 'Failed', 'Done', 'Skipped'];
/** Text that is zoomed out does not shrink quite in proportion. */
const SLACK = 1.06;
const LEAST = 124;
/** A line that is longer still is cut short. */
const MOST = 320;

export function cardWidthFor(nodes: GraphNode[], withStatus: boolean): number {
  const canvas = document.createElement('canvas').getContext('2d')!;
  const { fontFamily } = getComputedStyle(document.body);
  const widest = (font: string, lines: string[]): number => {
    canvas.font = `${font} ${fontFamily}`;
    return SLACK * Math.max(0, ...lines.map((line) => canvas.measureText(line).width));
  };
  const names = nodes.map(({ id }) => id);
  const head = ICON + GAP + widest(NAME, names) + (withStatus ? GAP + widest(STATUS, STATUSES) : 0);
  const width = EDGES + Math.max(head, widest(NOTE, nodes.flatMap(notesOf)));
  return Math.ceil(Math.min(MOST, Math.max(LEAST, width)));
}
