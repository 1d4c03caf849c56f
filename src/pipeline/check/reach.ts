// The subcommands that a subtask's tasks have, as far as its definition tells, and the rules that
// reach none of them.
import { quote, suggestion } from '../../base/wording.js';
import { BUILT_IN_TOOL_NAMES, SHOW, UNRULED_NAMES } from '../model/built-in-names.js';
import { compileMatcher, inspectPattern, isRegex } from '../model/matcher.js';
import type { Findings } from './findings.js';
import { callPatternsIn } from './kit.js';
import type { Entry, Placed } from './names.js';

export interface Reach {
  /** Declared and built-in ones, and servers' tools that `allow` names in full. */
  known: string[];
  /** Whether a server's `allow` lets a subcommand of this name through. */
  isServed: (name: string) => boolean;
  /** `<server>__` for each server. */
  prefixes: string[];
}

/** A subtask with steps reaches what any of them has, and a step also has what its subtask lists. */
export function reachOf({ entry, step }: Placed): Reach {
  const entries: Entry[] = [entry, ...(step ? [step.holder] : (entry.steps ?? []).flat())];
  const allowed = entries
    .flatMap(({ tools = [] }) => tools)
    .flatMap(({ server, allow = [] }) => allow.flatMap((it) => [[`${server}__`, it] as const]));
  const hasSkills = entries.some(({ skills }) => skills?.length);
  return {
    known: [
      ...entries.flatMap(({ subcommands = [] }) => subcommands).flatMap(({ name }) => name ?? []),
      ...BUILT_IN_TOOL_NAMES.filter((name) => hasSkills || name !== 'skill'),
      ...(entries.some(({ ui }) => ui) ? [SHOW] : []),
      ...allowed.flatMap(([prefix, pattern]) => (isPlain(pattern) ? prefix + pattern : [])),
    ],
    isServed: (name) =>
      allowed.some(
        ([prefix, pattern]) =>
          name.startsWith(prefix) && matchesAny(pattern, [name.slice(prefix.length)]),
      ),
    prefixes: [...new Set(allowed.map(([prefix]) => prefix))],
  };
}

export function checkReach(placed: Placed, found: Findings): void {
  const { entry, at, step } = placed;
  entry.tools?.forEach(({ server, allow }, index) => {
    allow?.forEach((pattern, place) => {
      if (!pattern.startsWith(`${server}__`)) return;
      const meant = quote(pattern.slice(`${server}__`.length));
      const message = `is matched against the server's own names; did you mean ${meant}?`;
      found.warn([...at, 'tools', index, 'allow', place], message);
    });
  });
  const patterns = callPatternsIn(entry, at);
  if (patterns.length === 0) return;
  const reach = reachOf(placed);
  const isAssigned = (entry.assign_to ?? step?.holder.assign_to) !== undefined;
  for (const { pattern, at: place } of patterns) {
    const doubt = pattern.tool && doubtAbout(pattern.tool, reach, isAssigned);
    if (doubt) found.warn([...place, 'tool'], doubt);
  }
}

function doubtAbout(pattern: string, reach: Reach, isAssigned: boolean): string | undefined {
  if (matchesAny(pattern, reach.known) || mayBeServed(pattern, reach)) return undefined;
  const own = pattern.replace(/^murmur /, '');
  if (UNRULED_NAMES.includes(own)) {
    return `has no effect: the built-in ${quote(own)} is always allowed, and gets no reminder`;
  }
  const meant = [own, ...reach.prefixes.map((prefix) => prefix + own)].find(
    (name) => isPlain(name) && (reach.known.includes(name) || reach.isServed(name)),
  );
  const hint = meant ? `; did you mean ${quote(meant)}?` : suggestion(pattern, reach.known);
  // A hosted agent brings tools and delegates of its own, which the definition does not show.
  if (isAssigned && !hint) return undefined;
  const otherwise = ", so it holds only for a hosted agent's own tools and delegates";
  return `matches no subcommand of this subtask${hint || otherwise}`;
}

function mayBeServed(pattern: string, { prefixes, isServed }: Reach): boolean {
  if (isPlain(pattern)) return isServed(pattern);
  const start = isRegex(pattern) ? '' : pattern.split(/[*?\\]/, 1)[0]!;
  return prefixes.some((prefix) => prefix.startsWith(start) || start.startsWith(prefix));
}

/** It matches one name only: itself. */
export function isPlain(pattern: string): boolean {
  return !isRegex(pattern) && !/[*?\\]/.test(pattern);
}

/** A faulty pattern has an error of its own, and gets no more. */
function matchesAny(pattern: string, names: string[]): boolean {
  if (inspectPattern(pattern).fault) return true;
  const matches = compileMatcher(pattern);
  return names.some((name) => matches(name));
}
