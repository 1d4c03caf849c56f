// What the graph says of a subtask, in words.
import type { GraphNode, SubtaskProgress } from '../../src/client/index.js';

export interface Counts extends Pick<SubtaskProgress, 'id' | 'status'> {
  tasks: SubtaskProgress['tasks'] &
    Partial<Record<'waiting' | 'parked' | 'failed' | 'superseded', number>>;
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

export function sharesOf({ tasks, status }: Counts): Share[] {
  const { done, skipped, claimed, ready, failed = 0, parked = 0 } = tasks;
  const others = totalOf(tasks) - done - skipped - claimed - ready;
  const shares: Share[] = [
    { name: 'done', count: done },
    { name: 'skipped', count: skipped },
    { name: 'failed', count: failed },
    { name: 'stalled', count: parked },
    { name: 'waiting', count: tasks.waiting ?? (status === 'waiting' ? others : 0) },
    { name: 'working', count: claimed },
    { name: 'ready', count: ready },
  ];
  return shares.filter(({ count }) => count > 0);
}

/** Tasks that a redo has replaced are no part of the work that remains. */
export function totalOf(tasks: Counts['tasks']): number {
  return tasks.total - (tasks.superseded ?? 0);
}

export function fractionOf({ tasks }: Counts): string {
  return `${number(tasks.done + tasks.skipped)}/${number(totalOf(tasks))}`;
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
