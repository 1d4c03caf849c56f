import { elements } from '../../base/json-text.js';
import type { Pipeline, Subtask } from './model.js';

/** The name of a subtask's node. Nodes are numbered, since an id such as `end` is Mermaid's word. */
type Nodes = ReadonlyMap<string, string>;

/**
 * A Mermaid flowchart. Gates are hexagons, fan-outs have double sides, and steps stand in a box.
 * Arrows from a list and to a stop are dotted, and those of a redo thick.
 */
export function mermaidOf({ subtasks }: Pipeline): string {
  const all = [...subtasks.values()];
  const nodes: Nodes = new Map([
    ['init', 'input'],
    ...all.map(({ id }, at) => [id, `n${at}`] as const),
  ]);
  const outer = all.filter(({ step }) => !step);
  const readsInput = all.some((subtask) => listOf(subtask)?.from === 'init');
  return [
    'flowchart TD',
    ...(readsInput ? ['input(["the input"])'] : []),
    ...outer.flatMap((subtask) => {
      const steps = subtask.steps.map((id) => subtasks.get(id)!);
      return steps.length > 0 ? boxOf(subtask, steps, nodes) : nodeOf(subtask, nodes);
    }),
    ...(outer.some(({ stopIf }) => stopIf) ? ['stop(["end the run"])'] : []),
    ...all.flatMap((subtask) => arrowsOf(subtask, subtasks.get(subtask.step?.of ?? ''), nodes)),
  ].join('\n  ');
}

function nodeOf(subtask: Subtask, nodes: Nodes): string {
  const label = labelOf(subtask, '<br>');
  const node = nodes.get(subtask.id)!;
  if (subtask.gate) return `${node}{{${label}}}`;
  return subtask.isFanOut && !subtask.step ? `${node}[[${label}]]` : `${node}[${label}]`;
}

function boxOf(holder: Subtask, steps: Subtask[], nodes: Nodes): string[] {
  const box = nodes.get(holder.id)!;
  const inside = steps.map((step) => nodeOf(step, nodes));
  if (steps.some(({ stopIf }) => stopIf)) inside.push(`${box}stop(["end the element"])`);
  // Mermaid leaves room for one line at the top of a box.
  return [`subgraph ${box} [${labelOf(holder, ', ')}]`, ...inside.map((it) => `  ${it}`), 'end'];
}

function labelOf(subtask: Subtask, separator: string): string {
  const { id, gate, forEach, steps, skipIf, verifyUrl, assignTo } = subtask;
  const notes = [
    gate && `${gate.kind} gate`,
    typeof forEach?.list === 'string' && `each of ${elements(forEach.list)!.length} listed`,
    skipIf && 'may be skipped',
    verifyUrl && 'verified',
    assignTo && !gate && steps.length === 0 && `for ${escape(assignTo)}`,
  ];
  return `"${[id, ...notes].filter(Boolean).join(separator)}"`;
}

/** `holder` is given for a step: the subtask that has it. */
function arrowsOf(subtask: Subtask, holder: Subtask | undefined, nodes: Nodes): string[] {
  const { id, step, dependencies, stopIf, redo } = subtask;
  const node = nodes.get(id)!;
  const arrows: string[] = [];
  const list = listOf(subtask);
  if (list) {
    const label = list.path.length > 0 ? `each of ${escape(list.path.join('.'))}` : 'each output';
    arrows.push(`${nodes.get(list.from)} -. "${label}" .-> ${node}`);
  }
  // What a step has from its subtask is drawn once, to the box.
  const drawn = new Set(holder?.dependencies);
  const before = [
    ...(step?.earlier.slice(-1) ?? []),
    ...dependencies.filter((it) => !drawn.has(it)),
  ];
  for (const needed of before) arrows.push(`${nodes.get(needed)} --> ${node}`);
  if (stopIf) arrows.push(`${node} -. "stop_if" .-> ${holder ? nodes.get(holder.id) : ''}stop`);
  if (redo) {
    const times = redo.max === 1 ? 'once' : `up to ${redo.max} times`;
    arrows.push(`${node} == "redo ${times}" ==> ${nodes.get(redo.from)}`);
  }
  return arrows;
}

/** Where a fan-out's elements come from, unless they are written in place. */
function listOf({ parent, forEach }: Subtask): { from: string; path: string[] } | undefined {
  if (parent) return { from: parent.id, path: [parent.forEach] };
  return typeof forEach?.list === 'object' ? forEach.list : undefined;
}

function escape(text: string): string {
  return text.replace(/[^\p{L}\p{N}_ -]/gu, (char) => `#${char.codePointAt(0)};`);
}
