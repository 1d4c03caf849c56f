import type { GraphNode } from '../../client/pipelines.js';
import { drawingOf } from './drawing.js';
import type { Pipeline } from './model.js';

/** The name of a subtask's node. Nodes are numbered, since an id such as `end` is Mermaid's word. */
type Nodes = ReadonlyMap<string, string>;

/**
 * A Mermaid flowchart. Gates are hexagons, fan-outs have double sides, and steps stand in a box.
 * Arrows from a list and to a stop are dotted, and those of a redo thick.
 */
export function mermaidOf(pipeline: Pipeline): string {
  const all = drawingOf(pipeline);
  const nodes: Nodes = new Map([
    ['init', 'input'],
    ...all.map(({ id }, at) => [id, `n${at}`] as const),
  ]);
  const outer = all.filter(({ step_of }) => !step_of);
  const readsInput = all.some(({ each }) => each && 'from' in each && each.from === 'init');
  return [
    'flowchart TD',
    ...(readsInput ? ['input(["the input"])'] : []),
    ...outer.flatMap((subtask) => {
      if (subtask.kind !== 'steps') return nodeOf(subtask, nodes);
      const steps = all.filter(({ step_of }) => step_of === subtask.id);
      return boxOf(subtask, steps, nodes);
    }),
    ...(outer.some(({ may_stop }) => may_stop) ? ['stop(["end the run"])'] : []),
    ...all.flatMap((subtask) => arrowsOf(subtask, nodes)),
  ].join('\n  ');
}

function nodeOf(subtask: GraphNode, nodes: Nodes): string {
  const label = labelOf(subtask, '<br>');
  const node = nodes.get(subtask.id)!;
  if (subtask.kind !== 'task') return `${node}{{${label}}}`;
  return subtask.each ? `${node}[[${label}]]` : `${node}[${label}]`;
}

function boxOf(holder: GraphNode, steps: GraphNode[], nodes: Nodes): string[] {
  const box = nodes.get(holder.id)!;
  const inside = steps.map((step) => nodeOf(step, nodes));
  if (steps.some(({ may_stop }) => may_stop)) inside.push(`${box}stop(["end the element"])`);
  // Mermaid leaves room for one line at the top of a box.
  return [`subgraph ${box} [${labelOf(holder, ', ')}]`, ...inside.map((it) => `  ${it}`), 'end'];
}

function labelOf(subtask: GraphNode, separator: string): string {
  const { id, kind, each, may_skip, verified, assign_to } = subtask;
  const notes = [
    (kind === 'approval' || kind === 'input') && `${kind} gate`,
    each && 'listed' in each && `each of ${each.listed} listed`,
    may_skip && 'may be skipped',
    verified && 'verified',
    assign_to && `for ${escape(assign_to)}`,
  ];
  return `"${[id, ...notes].filter(Boolean).join(separator)}"`;
}

function arrowsOf(subtask: GraphNode, nodes: Nodes): string[] {
  const { id, step_of, after, each, may_stop, redo } = subtask;
  const node = nodes.get(id)!;
  const arrows: string[] = [];
  if (each && 'from' in each) {
    const label = each.path.length > 0 ? `each of ${escape(each.path.join('.'))}` : 'each output';
    arrows.push(`${nodes.get(each.from)} -. "${label}" .-> ${node}`);
  }
  for (const needed of after) arrows.push(`${nodes.get(needed)} --> ${node}`);
  if (may_stop) arrows.push(`${node} -. "stop_if" .-> ${step_of ? nodes.get(step_of) : ''}stop`);
  if (redo) {
    const times = redo.max === 1 ? 'once' : `up to ${redo.max} times`;
    arrows.push(`${node} == "redo ${times}" ==> ${nodes.get(redo.from)}`);
  }
  return arrows;
}

function escape(text: string): string {
  return text.replace(/[^\p{L}\p{N}_ -]/gu, (char) => `#${char.codePointAt(0)};`);
}
