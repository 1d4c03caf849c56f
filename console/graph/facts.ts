// What the graph says of a subtask, in words.
import type { GraphNode, SubtaskOverview } from '../../src/client/index.js';

export interface Counts extends Pick<SubtaskOverview, 'id' | 'tasks'> {
  /** `idle` has finished all its tasks so far. The last two are for a run that has ended. */
  status: SubtaskOverview['status'] | 'ready' | 'idle' | 'unfinished' | 'unreached';
}

export interface Share {
  name: 'done' | 'skipped' | 'failed' | 'stalled' | 'waiting' | 'working' | 'ready';
  count: number;
}

const number = (count: number): string => count.toLocaleString('en');

export function notesOf(node: GraphNode): string[] {
  const { kind, each, redo, assign_to } = node;
  return [
    kind === 'approval' && 'Approval',
    kind === 'input' && 'Asks for input',
    each && ('listed' in each ? `Each of ${number(each.listed)}` : `Each of ${listName(each)}`),
    assign_to && `For ${assign_to}`,
    node.verified && 'Verified',
    node.may_skip && 'May be skipped',
    node.may_stop && (node.step_of ? 'May end its row' : 'May end the run'),
    redo && `May redo ${redo.from} ${['once', 'twice'][redo.max - 1] ?? `${redo.max} times`}`,
  ].filter((note) => typeof note === 'string');
}

function listName({ from, path }: { from: string; path: string[] }): string {
  return path.length > 0 ? path.join('.') : from;
}

/** The subtasks that it comes after, be it for their output or for their list. */
export function sourcesOf({ after, each }: GraphNode): string[] {
  const from = each && 'from' in each && each.from !== 'init' ? [each.from] : [];
  return [...new Set([...from, ...after])];
}

export function sharesOf({ tasks }: Counts): Share[] {
  const { done, skipped, claimed, ready, failed, parked, waiting } = tasks;
  const shares: Share[] = [
    { name: 'done', count: done },
    { name: 'skipped', count: skipped },
    { name: 'failed', count: failed },
    { name: 'stalled', count: parked },
    { name: 'waiting', count: waiting },
    { name: 'working', count: claimed },
    { name: 'ready', count: ready },
  ];
  return shares.filter(({ count }) => count > 0);
}

export function fractionOf({ tasks }: Counts): string {
  return `${number(tasks.done + tasks.skipped)}/${number(tasks.total)}`;
}

export function sharesInWords(counts: Counts): string {
  return sharesOf(counts)
    .map(({ name, count }) => `${number(count)} ${name}`)
    .join(', ');
}

/** What only boxes, arrows and colours show, for a screen reader. */
export function unseenOf(node: GraphNode, counts: Counts | undefined, hasArrows: boolean): string {
  const sources = hasArrows ? sourcesOf(node) : [];
  return [
    counts && sharesInWords(counts),
    node.step_of && `Step of ${node.step_of}`,
    sources.length > 0 && `After ${sources.join(', ')}`,
  ]
    .filter(Boolean)
    .join('. ');
}
