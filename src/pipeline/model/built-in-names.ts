/** The pipelines that every publisher has without registering them. */
export const BUILT_IN_NAMES = ['direct', 'planned'] as const;

export type BuiltInName = (typeof BUILT_IN_NAMES)[number];

export function isBuiltIn(name: string): name is BuiltInName {
  return BUILT_IN_NAMES.some((known) => known === name);
}
