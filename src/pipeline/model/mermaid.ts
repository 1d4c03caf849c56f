import type { Pipeline, Subtask } from './model.js';

/** A Mermaid flowchart: gates are hexagons, templates have double sides, spawns are dotted. */
export function mermaidOf({ subtasks }: Pipeline): string {
  // Nodes are numbered, since an id such as `end` is a word of Mermaid's.
  const nodes = new Map([...subtasks.keys()].map((id, at) => [id, `n${at}`]));
  const lines = [...subtasks.values()].map((subtask) => nodes.get(subtask.id)! + shapeOf(subtask));
  for (const { id, parent, dependencies } of subtasks.values()) {
    if (parent) {
      const label = `each of ${escape(parent.forEach)}`;
      lines.push(`${nodes.get(parent.id)} -. "${label}" .-> ${nodes.get(id)}`);
    }
    for (const needed of dependencies) lines.push(`${nodes.get(needed)} --> ${nodes.get(id)}`);
  }
  return ['flowchart TD', ...lines].join('\n  ');
}

function shapeOf({ id, gate, parent, skipIf }: Subtask): string {
  const notes = [gate && `${gate.kind} gate`, skipIf && 'may be skipped'].filter(Boolean);
  const label = `"${[id, ...notes].join('<br>')}"`;
  if (gate) return `{{${label}}}`;
  return parent ? `[[${label}]]` : `[${label}]`;
}

function escape(text: string): string {
  return text.replace(/[^\p{L}\p{N}_ -]/gu, (char) => `#${char.codePointAt(0)};`);
}
