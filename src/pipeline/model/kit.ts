// A kit is what a subtask or a hosted agent is given: skills, tools, and the rules for its calls.
import { parseDuration } from '../../base/duration.js';
import { stringifyExact } from '../../base/exact-numbers.js';
import { compileMatcher, type Matcher } from './matcher.js';

export const KIT_KEYS = ['skills', 'tools', 'permissions', 'reminders'] as const;

export type Behavior = 'allow' | 'ask' | 'deny';

/** How a call ended, as its event says. */
export type ToolOutcome = 'succeeded' | 'failed' | 'timeout' | 'policy_denied';

/** A kit as it is written. */
export interface KitEntry {
  skills?: string[];
  tools?: { server: string; allow: string[] }[];
  permissions?: PermissionsEntry;
  reminders?: ReminderEntry[];
}

export interface CallPatternEntry {
  tool: string;
  args?: Record<string, string | number | boolean>;
}

export interface PermissionsEntry {
  default?: Behavior;
  rules?: (CallPatternEntry & { behavior: Behavior })[];
}

export interface ReminderEntry extends CallPatternEntry {
  outcome?: ToolOutcome | 'any';
  text: string;
  cooldown?: number | string;
}

export interface Kit {
  skills: { name: string; version: string | undefined }[];
  tools: { server: string; allow: Matcher[] }[];
  /** Each is judged alone, and the strictest wins. A step has its own and its subtask's. */
  permissions: Permissions[];
  reminders: Reminder[];
}

/** A call matches if its name and all of these arguments do. */
export interface CallPattern {
  tool: Matcher;
  args: { path: string[]; value: Matcher }[];
}

export interface Permissions {
  default: Behavior;
  rules: (CallPattern & { behavior: Behavior })[];
  /** What a delegate's run stores, to build the same from. */
  written: PermissionsEntry;
}

export interface Reminder extends CallPattern {
  outcome: ToolOutcome | 'any';
  text: string;
  /** The same for reminders that are written alike, which share a cooldown. */
  identity: string;
  cooldown: { calls: number } | { ms: number } | undefined;
}

export const EMPTY_KIT: Kit = { skills: [], tools: [], permissions: [], reminders: [] };

/** `holder` is the kit of a step's subtask. The step's version of a skill replaces the holder's. */
export function buildKit(entry: KitEntry, holder = EMPTY_KIT): Kit {
  if (KIT_KEYS.every((key) => entry[key] === undefined)) return holder;
  const { skills = [], tools = [], permissions, reminders = [] } = entry;
  const named = [...holder.skills, ...skills.map(skillOf)];
  return {
    skills: [...new Map(named.map((skill) => [skill.name, skill])).values()],
    tools: [
      ...holder.tools,
      ...tools.map(({ server, allow }) => ({ server, allow: allow.map(compileMatcher) })),
    ],
    permissions: [...holder.permissions, ...(permissions ? [buildPermissions(permissions)] : [])],
    reminders: [...holder.reminders, ...reminders.map(buildReminder)],
  };
}

/** `name` or `name@version`, taken apart. */
export function skillOf(written: string): Kit['skills'][number] {
  const at = written.indexOf('@');
  if (at < 0) return { name: written, version: undefined };
  return { name: written.slice(0, at), version: written.slice(at + 1) };
}

export function buildPermissions(entry: PermissionsEntry): Permissions {
  // Without `x-` keys, and with no number that JSON would round.
  const rules = (entry.rules ?? []).map(({ tool, args = {}, behavior }) => {
    const texts = Object.entries(args).map(([path, value]) => [path, String(value)] as const);
    return { tool, args: Object.fromEntries(texts), behavior };
  });
  const written = { default: entry.default ?? 'allow', rules };
  return {
    default: written.default,
    rules: rules.map((rule) => ({ ...buildPattern(rule), behavior: rule.behavior })),
    written,
  };
}

function buildReminder(entry: ReminderEntry): Reminder {
  const { tool, args, outcome = 'any', text, cooldown } = entry;
  const identity = stringifyExact([tool, args, outcome, text, cooldown]);
  const reminder = { ...buildPattern(entry), outcome, text, identity };
  if (!cooldown) return { ...reminder, cooldown: undefined };
  const wait =
    typeof cooldown === 'string' ? { ms: parseDuration(cooldown)! } : { calls: cooldown };
  return { ...reminder, cooldown: wait };
}

function buildPattern({ tool, args = {} }: CallPatternEntry): CallPattern {
  return {
    tool: compileMatcher(tool),
    args: Object.entries(args).map(([path, value]) => ({
      path: path.split('.'),
      value: compileMatcher(String(value)),
    })),
  };
}
