// A publisher's own subcommand wins over any other of its name. "murmur <name>" reaches that one.
import type { Subtask } from '../../pipeline/model/model.js';

const OURS = 'murmur ';

export function withoutPrefix(called: string): string {
  return called.startsWith(OURS) ? called.slice(OURS.length) : called;
}

/** How a task of this subtask calls a subcommand that its publisher did not declare. */
export function nameIn({ subcommands }: Subtask, name: string): string {
  return subcommands.has(name) ? OURS + name : name;
}

/** What follows `name` and a space in `called`; empty for `name` alone; else undefined. */
export function wordsAfter(name: string, called: string): string | undefined {
  const rest = called.slice(name.length);
  return called.startsWith(name) && /^(\s|$)/.test(rest) ? rest.trim() : undefined;
}
