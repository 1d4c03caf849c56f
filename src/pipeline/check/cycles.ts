import { shorten } from '../../base/wording.js';

/**
 * Cycles in a graph, each as its nodes in order with the first again at the end. No two share a
 * node, so a tangle is reported once. Linear, and with no recursion for a long chain to overflow.
 */
export function findCycles(edges: ReadonlyMap<string, Iterable<string>>): string[][] {
  const cycles: string[][] = [];
  const seen = new Set<string>();
  const trail: { node: string; next: Iterator<string> }[] = [];
  const placeOnTrail = new Map<string, number>();
  const enter = (node: string): void => {
    seen.add(node);
    placeOnTrail.set(node, trail.length);
    trail.push({ node, next: (edges.get(node) ?? [])[Symbol.iterator]() });
  };
  for (const start of edges.keys()) {
    if (!seen.has(start)) enter(start);
    while (trail.length > 0) {
      const step = trail.at(-1)!.next.next();
      const target = step.done ? undefined : step.value;
      if (target === undefined) placeOnTrail.delete(trail.pop()!.node);
      else if (placeOnTrail.has(target)) {
        const nodes = trail.splice(placeOnTrail.get(target)!).map(({ node }) => node);
        for (const node of nodes) placeOnTrail.delete(node);
        cycles.push([...nodes, target]);
      } else if (!seen.has(target)) enter(target);
    }
  }
  return cycles;
}

export function describeCycle(cycle: string[]): string {
  return cycle.map((node) => shorten(node, 256)).join(' → ');
}
