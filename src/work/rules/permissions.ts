import type { Budget } from '../../base/budget.js';
import type { Behavior, Kit, Permissions } from '../../pipeline/model/kit.js';
import { argsMatch } from './match.js';

const STRICTEST_FIRST: Behavior[] = ['deny', 'ask', 'allow'];

export interface Verdict {
  behavior: Behavior;
  /** No rule matched. */
  byDefault: boolean;
}

/** Whether every call of this name would be denied, whatever its args. It is then not listed. */
export function isHidden(kits: Kit[], name: string): boolean {
  return kits.some(({ permissions }) =>
    permissions.some(({ default: otherwise, rules }) => {
      const named = rules.filter(({ tool }) => tool(name));
      if (named.some(({ behavior, args }) => behavior === 'deny' && args.length === 0)) return true;
      return otherwise === 'deny' && named.every(({ behavior }) => behavior === 'deny');
    }),
  );
}

/** The strictest verdict of all. `args` is called only if a rule reads them. */
export function judge(
  all: Permissions[],
  name: string,
  args: () => unknown,
  budget: Budget,
): Verdict {
  let strictest: Verdict = { behavior: 'allow', byDefault: true };
  for (const permissions of all) {
    const verdict = judgeBy(permissions, name, args, budget);
    if (verdict.behavior === 'deny') return verdict;
    if (verdict.behavior === 'ask') strictest = verdict;
  }
  return strictest;
}

function judgeBy(
  { default: otherwise, rules }: Permissions,
  name: string,
  args: () => unknown,
  budget: Budget,
): Verdict {
  const named = rules.filter(({ tool }) => tool(name, budget));
  const matched = STRICTEST_FIRST.find((behavior) => {
    const needs = behavior === 'allow' ? 'every' : 'some';
    return named.some(
      (rule) =>
        rule.behavior === behavior &&
        (rule.args.length === 0 || argsMatch(rule, args(), needs, budget)),
    );
  });
  return { behavior: matched ?? otherwise, byDefault: matched === undefined };
}
