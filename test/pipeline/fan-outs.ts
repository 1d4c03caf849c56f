import { define, lines, read } from './definitions.js';

export const v = (path: string) => ({ var: path });
export const approval = { gate: 'approval', output_schema: undefined };
export const each = (more = {}) => ({ for_each: 'init.list', ...more });

/** A subtask with these steps, by id. */
export function withSteps(steps: Record<string, object>, more = {}) {
  const own = { instructions: undefined, output_schema: undefined };
  return each({ ...own, steps: define(steps).subtasks, ...more });
}

/** The errors and the warnings of a definition of these subtasks, each as `pointer: message`. */
export function findingsOf(subtasks: Record<string, object>, composes = ['init.*'], top = {}) {
  const reading = read({ ...define(subtasks, composes), ...top });
  return { errors: lines(reading.ok ? [] : reading.errors), warnings: lines(reading.warnings) };
}

export const NONE = { errors: [], warnings: [] };
export const oneError = (text: string) => ({ ...NONE, errors: [expect.stringContaining(text)] });
export const oneWarning = (text: string) => ({
  ...NONE,
  warnings: [expect.stringContaining(text)],
});

export type Case = [Record<string, object>, string];
