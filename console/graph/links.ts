import type { GraphNode } from '../../src/client/index.js';
import { sourcesOf } from './facts.js';

export interface Link {
  from: string;
  to: string;
  kind: 'after' | 'list' | 'redo';
}

/** Past this many arrows, those that a longer way implies are left out. */
const CROWD = 16;

/** The arrows between outer subtasks. One to or from a step ends at its box. */
export function linksOf(nodes: GraphNode[]): Link[] {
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
