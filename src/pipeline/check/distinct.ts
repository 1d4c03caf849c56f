// `distinct_from` keeps from a task the agents that have had certain others by then.
import { quote } from '../../base/wording.js';
import { upstreamOf } from '../model/loops.js';
import type { Checking } from './checking.js';
import { MAX_FINDINGS } from './findings.js';
import { subtaskOf } from './graph.js';
import { isEarlierStep, type Placed } from './names.js';

export function checkDistinctFrom(checking: Checking): void {
  const { names, graph, found } = checking;
  // In a loop, any subtask may have had a task before.
  const hasLoops = names.placed.some(({ entry }) => entry.redo);
  for (const placed of names.placed) {
    const agent = agentOf(placed);
    let upstream: Set<string> | undefined;
    const comesAfter = (other: Placed): boolean => {
      upstream ??= upstreamOf([subtaskOf(placed)], (id) => graph.waits.get(id)?.keys() ?? []);
      return upstream.has(subtaskOf(other));
    };
    placed.entry.distinct_from?.forEach((id, index) => {
      const at = [...placed.at, 'distinct_from', index];
      if (!names.exists(id, at) || placed.entry.gate) return;
      if (found.warnings.length >= MAX_FINDINGS) return;
      const other = names.byId.get(id)!;
      if (other.entry.gate) found.warn(at, `${quote(id)} is a gate, which no agent claims`);
      else if (other === placed && !hasLoops && (placed.step || !names.isFanOut(id))) {
        const scope = placed.step ? 'for each element' : 'in a run';
        found.warn(at, `has no effect, as ${quote(id)} has one task ${scope}`);
      } else if (agent !== undefined && agent === agentOf(other)) {
        const fault = `${quote(id)} is assigned to ${quote(agent)} as well`;
        found.warn(at, `${fault}, so once that agent has had it, nobody can take this`);
      } else if (isEarlierStep(placed, other)) {
        if (hasLoops) return;
        found.warn(at, `${quote(id)} is a later step; ${otherWay(placed, other)}`);
      } else if (subtaskOf(other) !== subtaskOf(placed)) {
        if (keepsApart(other, placed) || comesAfter(other)) return;
        found.warn(at, `${quote(id)} may be claimed after this; ${otherWay(placed, other)}`);
      }
    });
  }
}

function agentOf({ entry, step }: Placed): string | undefined {
  return entry.assign_to ?? step?.holder.assign_to;
}

/** Whether the first has a rule of its own that names the second. */
function keepsApart({ entry, step }: Placed, other: Placed): boolean {
  const rule = entry.distinct_from ?? step?.holder.distinct_from ?? [];
  return rule.includes(other.entry.id ?? '') || rule.includes(subtaskOf(other));
}

function otherWay({ entry }: Placed, other: Placed): string {
  return `so that no agent gets both, give ${quote(other.entry.id!)} distinct_from: [${entry.id}]`;
}
