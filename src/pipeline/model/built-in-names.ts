/** The pipelines that every publisher has without registering them. */
export const BUILT_IN_NAMES = ['direct', 'planned'] as const;

export type BuiltInName = (typeof BUILT_IN_NAMES)[number];

export function isBuiltIn(name: string): name is BuiltInName {
  return BUILT_IN_NAMES.some((known) => known === name);
}

/** The built-in subcommands that permissions, reminders and `after` apply to. */
export const BUILT_IN_TOOL_NAMES = ['kb search', 'kb get', 'skill'];

/** So they do to this one, which only a subtask with `ui` has. */
export const SHOW = 'show';

/** Those that show, keep or end a claim, and that no rule applies to. */
export const UNRULED_NAMES = [
  'help',
  'status',
  'read',
  'heartbeat',
  'progress',
  'blocked',
  'release',
];
